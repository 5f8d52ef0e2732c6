// The one way to define a transform. A factory checks its options, then describes a step:
//
//   export function randomDarken(options: { p?: number } = {}): RandomTransform<{ darken: boolean }> {
//     checkOptions("randomDarken", options, ["p"]);
//     const p = checkNumber("randomDarken", "p", options.p ?? 0.5, 0, 1);
//     return defineRandomTransform("randomDarken", [randomDarken, options], {
//       draw: (_size, rng) => ({ darken: rng.random() < p }),
//       check: (where, params) => checkBoolean(where, "darken", params.darken),
//       apply(canvas, { darken }) {
//         if (darken) darkenInPlace(canvas.planes());
//       },
//     });
//   }
//   portable(import.meta.url, { randomDarken });
//
// A step never sees its input. It works on a Canvas (canvas.ts), which holds the image or tensor, and any
// annotations, for a whole run of built-in steps, inside one kernel scope. So pixels stay in kernel
// memory from step to step, and a transform called alone is just a chain of one. The recipe (the portable
// factory and its arguments) is how the transform reaches a worker.
import { invalid } from "../../checks.ts";
import { portable, type Recipe, withRecipe } from "../../portable.ts";
import type { Rng } from "../../random/rng.ts";
import type { Canvas } from "./canvas.ts";
import { chainOf, rngOf, snapshot } from "./chain.ts";
import { type Extent, extentOf } from "./extent.ts";
import type { Conversion, Drawing, Picture, PictureTransform, RandomTransform } from "./transform.ts";

export function defineTransform<P extends Picture = Picture>(
  name: string,
  recipe: Recipe,
  apply: (canvas: Canvas) => void,
): PictureTransform<P> {
  return chainOf([{ kind: "canvas", name, apply }], recipe);
}

export function defineConversion<From extends Picture, To extends Picture>(
  name: string,
  recipe: Recipe,
  apply: (canvas: Canvas) => void,
): Conversion<From, To> {
  return chainOf([{ kind: "canvas", name, apply }], recipe);
}

interface RandomStep<Params> {
  /** Every draw happens here. The result is plain data. */
  draw(size: Extent, rng: Rng): Params;
  /** Throws if the object that a user gave to `withParams` is not valid. */
  check(where: string, params: Params): void;
  apply(canvas: Canvas, params: Params): void;
}

export function defineRandomTransform<Params, P extends Picture = Picture>(
  name: string,
  recipe: Recipe,
  { draw, check, apply }: RandomStep<Params>,
): RandomTransform<Params, P> {
  const transform = chainOf<PictureTransform<P>>(
    [{ kind: "canvas", name, apply: (canvas, rng) => apply(canvas, draw(canvas, rng)) }],
    recipe,
  );
  return withDrawing(name, transform, draw, (where, params) => {
    check(where, params);
    return chainOf([{ kind: "canvas", name, apply: (canvas) => apply(canvas, params) }], recipe);
  });
}

/** Adds `drawParams` and `withParams` to a transform. `fix` checks the parameters and makes the fixed one. */
export function withDrawing<T extends object, Params, Fixed extends object>(
  name: string,
  transform: T,
  draw: (size: Extent, rng: Rng) => Params,
  fix: (where: string, params: Params) => Fixed,
): T & Drawing<Params, Fixed> {
  const drawing: Drawing<Params, Fixed> = {
    drawParams: (size, context) => draw(extentOf(`${name}.drawParams`, size), rngOf(context)),
    withParams(given) {
      const params = snapshot(given);
      const where = `${name}.withParams`;
      if (typeof params !== "object" || params === null) {
        throw invalid(where, "params", "an object like those from drawParams", params);
      }
      return withRecipe(fix(where, params), transformWithParams, transform as never, params);
    },
  };
  return Object.assign(transform, drawing);
}

export function transformWithParams(transform: Drawing<unknown, unknown>, params: unknown): unknown {
  return transform.withParams(params);
}

portable(import.meta.url, { transformWithParams });
