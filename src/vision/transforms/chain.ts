// Runs a list of steps. Neighbouring built-in steps share one Canvas, which is what fuses them.
import { type Awaitable, isPromise } from "../../awaitable.ts";
import { isPlainObject } from "../../checks.ts";
import { borrowsBytes } from "../../datasets/borrowed-bytes.ts";
import { type Recipe, withRecipe } from "../../portable.ts";
import { keyedRng, type Rng, randomSeed } from "../../random/rng.ts";
import { type Slot, slotFor, takesSlot } from "../../tensor/slot.ts";
import { kernel } from "../image/kernel.ts";
import type { ImageSource } from "../image/source.ts";
import { Canvas } from "./canvas.ts";
import type { TransformContext } from "./transform.ts";

type Opaque = (input: unknown, context: TransformContext, slot?: Slot) => unknown;

export type Step =
  | { readonly kind: "canvas"; readonly name: string; apply(canvas: Canvas, rng: Rng): void }
  /** Stands for the steps that it draws. */
  | { readonly kind: "branch"; choose(rng: Rng): readonly Step[] }
  /** Opens an image, whose pixels the following steps may then ask for. */
  | { readonly kind: "open"; open(input: unknown, use: (source: ImageSource) => unknown): unknown }
  | { readonly kind: "opaque"; readonly call: Opaque };

const STEPS = Symbol.for("batchmill.steps");

/** The function that runs `steps`. The caller names its public type. */
export function chainOf<T>(steps: readonly Step[], [make, ...args]: Recipe): T {
  const transform = (input: unknown, context?: TransformContext, slot?: Slot) =>
    // `images.map(transform)` passes an index and an array, which are neither context nor slot.
    context?.rng
      ? new Run(steps, context, slot).from(input)
      : new Run(steps, { ...context, rng: rngOf(context) }, slot?.allocate && slot).from(input);
  Object.defineProperty(transform, STEPS, { value: steps });
  if (steps[0]?.kind === "open") borrowsBytes(transform);
  return withRecipe(takesSlot(transform), make, ...(snapshot(args) as never[])) as T;
}

/** A copy of options, so that a later change to them cannot make workers differ from this thread. */
export function snapshot<T>(value: T): T {
  if (Array.isArray(value)) return value.map(snapshot) as T;
  if (!isPlainObject(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([name, field]) => [name, snapshot(field)])) as T;
}

/** What a transform does: its own steps if it is built in, so that nested chains flatten. */
export function stepsOf(transform: object): readonly Step[] {
  return (transform as { [STEPS]?: Step[] })[STEPS] ?? [{ kind: "opaque", call: transform as Opaque }];
}

export function rngOf(context: TransformContext | undefined): Rng {
  return context?.rng ?? keyedRng(randomSeed(), randomSeed(), 0);
}

/** One input's way through a chain. */
class Run {
  private steps: readonly Step[];
  private position = 0;
  private readonly context: TransformContext;
  private readonly slot: Slot | undefined;

  constructor(steps: readonly Step[], context: TransformContext, slot: Slot | undefined) {
    this.steps = steps;
    this.context = context;
    this.slot = slot;
  }

  from(input: unknown): Awaitable<unknown> {
    let value = input;
    for (let step = this.peek(); step; step = this.peek()) {
      if (step.kind === "canvas") {
        value = this.fuse(Canvas.of(step.name, value));
        continue;
      }
      const isLast = ++this.position === this.steps.length;
      if (step.kind === "open") {
        value = step.open(value, (source) => this.fuse(Canvas.ofSource(source)));
      } else {
        const slot = isLast ? slotFor(step.call, this.slot) : undefined;
        const { call } = step;
        value = slot ? call(value, this.context, slot) : call(value, this.context);
      }
      if (isPromise(value)) return value.then((resolved) => this.from(resolved));
    }
    return value;
  }

  /** The next step, once any branches before it are drawn. */
  private peek(): Exclude<Step, { kind: "branch" }> | undefined {
    while (this.position < this.steps.length) {
      const step = this.steps[this.position];
      if (step.kind !== "branch") return step;
      this.steps = step.choose(this.context.rng).concat(this.steps.slice(this.position + 1));
      this.position = 0;
    }
    return undefined;
  }

  private fuse(canvas: Canvas): unknown {
    return kernel().scoped(() => {
      let step = this.peek();
      for (; step?.kind === "canvas"; step = this.peek()) {
        canvas.stepName = step.name;
        step.apply(canvas, this.context.rng);
        this.position++;
      }
      return canvas.finish(step ? undefined : this.slot);
    });
  }
}
