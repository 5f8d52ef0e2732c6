import { sampleContext, Tensor, tensor } from "batchmill";
import { Image, readImage, transforms as T } from "batchmill/vision";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { encodeImage } from "../../src/vision/image/open-image.ts";
import { sourceOfImage } from "../../src/vision/image/planes.ts";
import { chainOf } from "../../src/vision/transforms/chain.ts";
import { compose } from "../../src/vision/transforms/compose.ts";
import { centerCrop } from "../../src/vision/transforms/crop.ts";
import { resize } from "../../src/vision/transforms/resize.ts";
import { picture, summary } from "./pictures.ts";

const side = fc.integer({ min: 1, max: 45 });
const size = fc.tuple(side, side);
const interpolation = fc.constantFrom("nearest", "bilinear", "bicubic", "box", "hamming", "lanczos");
const margin = fc.nat(9);
const step = (name, ...args) => fc.tuple(fc.constant(name), ...args);

const geometry = (paddingModes) => {
  const border = fc.record({
    paddingMode: fc.constantFrom(...paddingModes),
    fill: fc.constantFrom(0, 7, 255),
  });
  return fc.array(
    fc.oneof(
      step("resize", size, fc.record({ interpolation })),
      step("randomResizedCrop", size, fc.record({ interpolation })),
      step("centerCrop", size),
      step(
        "randomCrop",
        size,
        border.map((options) => ({ ...options, padIfNeeded: true })),
      ),
      step("pad", fc.tuple(margin, margin, margin, margin), border),
      step("randomHorizontalFlip"),
      step("randomVerticalFlip"),
    ),
    { maxLength: 4 },
  );
};

/** Geometry, then perhaps a way into tensors and back, with more geometry at each stage. */
function chains(paddingModes = ["constant", "constant", "edge", "reflect", "symmetric"]) {
  const moves = geometry(paddingModes);
  const layout = fc.record({ layout: fc.constantFrom("chw", "hwc") });
  const one = (arbitrary) => arbitrary.map((value) => [value]);
  const normalize = fc.constant([["normalize", 0.4, 0.3]]);
  return fc
    .oneof(
      fc.tuple(moves, moves),
      fc.tuple(moves, one(step("toTensor", layout)), normalize),
      fc.tuple(moves, one(step("toTensor", layout)), moves, normalize, moves, normalize),
      fc.tuple(moves, one(step("toTensor", layout)), moves, one(step("toImage")), moves),
      fc.tuple(moves, one(step("imageToTensor", layout)), moves),
      fc.tuple(
        one(step("imageToTensor", layout)),
        moves,
        fc.constant([["convertDtype", "float32"]]),
        normalize,
      ),
    )
    .map((parts) => parts.flat());
}

const build = (steps) => steps.map(([name, ...args]) => T[name](...args));

/** Memory that holds old values, as a reused batch's does. */
const dirtySlot = {
  allocate(dtype, shape) {
    const length = shape.reduce((product, axis) => product * axis);
    return new Tensor(new (dtype === "uint8" ? Uint8Array : Float32Array)(length).fill(99), shape, dtype);
  },
};

/** Expects the same bytes, and the same draws left over, from one pass and from each step on its own. */
async function expectSame(fused, fusedInput, steps, input, seed) {
  const [first, second] = [sampleContext({ seed }), sampleContext({ seed })];
  const together = await fused(fusedInput, first, dirtySlot);
  const apart = steps.reduce((value, transform) => transform(value, second), input);
  expect([summary(together), first.rng.uint32()]).toEqual([summary(apart), second.rng.uint32()]);
}

test("a fused chain equals its steps run one by one, and leaves its input alone", async () => {
  const channels = fc.integer({ min: 1, max: 4 });
  await fc.assert(
    fc.property(size, channels, chains(), fc.nat(), async (sides, count, steps, seed) => {
      const image = picture("image", [...sides, count]);
      const before = summary(image);
      await expectSame(T.compose(build(steps)), image, build(steps), image, seed);
      expect(summary(image)).toEqual(before);
    }),
    { seed: 1, numRuns: 1500 },
  );
});

test("so it does with boxes and masks", async () => {
  await fc.assert(
    fc.property(size, chains(["constant"]), fc.nat(), async (sides, steps, seed) => {
      const boxes = tensor([[0.25, 0.5, sides[1], sides[0] - 0.25]], undefined, "float32");
      const sample = {
        image: picture("image", [...sides, 3]),
        boxes,
        masks: picture("uint8", [2, ...sides]),
      };
      const before = summary(sample);
      await expectSame(T.compose(build(steps)), sample, build(steps), sample, seed);
      expect(summary(sample)).toEqual(before);
    }),
    { seed: 2, numRuns: 300 },
  );
});

test.each([
  ["a colour JPEG", "jpeg", 3, "rgb"],
  ["a grey JPEG read as RGB", "jpeg", 1, "rgb"],
  ["a grey JPEG read as RGBA", "jpeg", 1, "rgba"],
  ["a PNG with alpha", "png", 4, "rgba"],
])("decoding %s inside a chain equals decoding it first", async (_name, format, channels, mode) => {
  const file = await encodeImage(picture("image", [53, 70, channels]), { format });
  const image = await readImage(file, { mode });
  await fc.assert(
    fc.property(chains(), fc.nat(), (steps, seed) =>
      expectSame(T.compose([T.decode({ mode }), T.compose(build(steps))]), file, build(steps), image, seed),
    ),
    { seed: 3, numRuns: 150 },
  );
});

test("a channels-last result holds the channels-first one's values", () => {
  for (const channels of [1, 2, 3, 4]) {
    const statistics = [[0.1, 0.2, 0.3, 0.4].slice(0, channels), [0.5, 0.6, 0.7, 0.8].slice(0, channels)];
    const image = picture("image", [47, 39, channels]);
    const run = (layout) => T.compose([T.toTensor({ layout }), T.normalize(...statistics)])(image);
    const [first, last] = [run("chw"), run("hwc")];
    expect(last.shape).toEqual([47, 39, channels]);
    const moved = last.data.map((_, at) => first.data[(at % channels) * 47 * 39 + Math.floor(at / channels)]);
    expect(last.data).toEqual(moved);
    const foreign = tensor(
      Float32Array.from(image.data, (byte) => byte / 255),
      [47, 39, channels],
    );
    expect(summary(T.normalize(...statistics, { layout: "hwc" })(foreign))).toEqual(summary(last));
    expect(summary(T.toImage({ layout: "hwc" })(tensor(image.data, foreign.shape)))).toEqual(summary(image));
  }
});

test("only the pixels that survive a chain are asked of the decoder", () => {
  const asked = [];
  const source = sourceOfImage(picture("image", [200, 400, 3]));
  const toPlanes = (region) => asked.push(region) && source.toPlanes(region);
  const open = chainOf([{ kind: "open", open: (_input, use) => use({ ...source, toPlanes }) }], [compose]);
  compose([open, resize(100), centerCrop(50)])(undefined);
  // The middle 100×100, and the one pixel that the filter reaches past it.
  expect(asked).toEqual([{ top: 49, left: 149, height: 102, width: 102 }]);
});

test("reducedDecode changes a large downscale a little, and a small one not at all", async () => {
  const wave = (at) => 128 + 100 * Math.sin((at % 803) / 23) * Math.cos(Math.floor(at / 803) / 17);
  const data = Uint8Array.from({ length: 803 * 605 }, (_, at) => wave(at));
  const file = await encodeImage(new Image({ width: 803, height: 605, channels: 1, data }), {
    format: "jpeg",
  });
  const region = { top: 13, left: 27, height: 592, width: 776 };
  async function largestGap(size) {
    const crop = T.randomResizedCrop(size).withParams(region);
    const run = (reducedDecode) => T.compose([T.decode({ reducedDecode }), crop])(file);
    const [exact, reduced] = [await run(false), await run(true)];
    return exact.data.reduce((gap, value, at) => Math.max(gap, Math.abs(value - reduced.data[at])), 0);
  }
  expect(await largestGap(300)).toBe(0);
  for (const size of [70, 140, 280]) {
    const gap = await largestGap(size);
    expect(gap).toBeGreaterThan(0);
    expect(gap).toBeLessThan(12);
  }
});
