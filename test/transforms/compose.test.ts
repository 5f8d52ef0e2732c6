import { deserialize, sampleContext, serialize, Tensor, tensor } from "batchmill";
import { Image, transforms as T } from "batchmill/vision";
import { expect, test } from "vitest";
import { hasRecipe } from "../../src/portable.ts";
import { picture, summary } from "./pictures.ts";

const image = picture("image", [30, 40, 3]);
const seeded = (seed = 5) => sampleContext({ seed });
const flip = T.randomHorizontalFlip();

const RANDOM = {
  randomCrop: T.randomCrop(20, { padding: 2 }),
  randomResizedCrop: T.randomResizedCrop(9),
  randomHorizontalFlip: flip,
  randomVerticalFlip: T.randomVerticalFlip(),
  randomApply: T.randomApply([T.pad(1), T.resize(9)]),
  randomChoice: T.randomChoice([T.pad(1), T.resize(9), T.centerCrop(3)]),
  randomOrder: T.randomOrder([T.pad(1), T.resize(9), T.centerCrop(12)]),
};

test.each(Object.entries(RANDOM))(
  "%s applies what drawParams gives for the same context",
  (_name, transform) => {
    const results = new Set();
    for (let seed = 0; seed < 12; seed++) {
      const params = transform.drawParams(image, seeded(seed));
      expect(transform.drawParams([30, 40], seeded(seed))).toEqual(params);
      const result = summary(transform(image, seeded(seed)));
      expect(summary(transform.withParams(JSON.parse(JSON.stringify(params)))(image))).toEqual(result);
      results.add(result.digest);
    }
    expect(results.size).toBeGreaterThan(1);
  },
);

test("branches run the steps that their parameters name, plain functions too", () => {
  const steps = ["a", "b", "c"].map((letter) => (text) => text + letter);
  expect(T.randomApply(steps).withParams({ apply: true })("")).toBe("abc");
  expect(T.randomApply(steps).withParams({ apply: false })("")).toBe("");
  expect(T.randomChoice(steps).withParams({ index: 1 })("")).toBe("b");
  expect(T.randomOrder(steps).withParams({ order: [2, 0, 1] })("")).toBe("cab");
  expect(T.compose([steps[0], T.randomApply([T.randomChoice([steps[1]])], { p: 1 }), steps[2]])("")).toBe(
    "abc",
  );
});

test("a plain function gets the value so far and the context, and may make the chain async", async () => {
  const context = seeded();
  const seen = [];
  const look = (...args) => seen.push(args) && args[0];
  const expected = summary(T.compose([T.resize(9), flip, T.toTensor()])(image, seeded()));
  expect(summary(T.compose([T.resize(9), T.lambda(look), flip, T.toTensor()])(image, context))).toEqual(
    expected,
  );
  expect(seen).toEqual([[T.resize(9)(image), context]]);
  const pending = T.compose([T.resize(9), async (value) => value, flip, T.toTensor()])(image, seeded());
  expect(pending).toBeInstanceOf(Promise);
  expect(summary(await pending)).toEqual(expected);
});

test("without a context, draws differ from call to call, even under Array.map", () => {
  const crops = Array(8)
    .fill(image)
    .map(T.compose([T.randomResizedCrop(9), T.toTensor()]));
  expect(new Set(crops.map((crop) => summary(crop).digest)).size).toBeGreaterThan(1);
});

test("the slot takes the final tensor, and never one that a user's function sees", () => {
  const given = [];
  const slot = {
    allocate: (dtype, shape) => given[given.push(new Tensor(new Float32Array(3600), shape, dtype)) - 1],
  };
  const result = T.compose([T.toTensor(), (value) => value, T.normalize(0.5, 0.5)])(image, seeded(), slot);
  expect(given).toHaveLength(1);
  expect(result).toBe(given[0]);
  T.compose([T.toTensor(), (value) => value])(image, seeded(), slot);
  expect(given).toHaveLength(1);
});

test("other fields of an annotated sample pass through, and it may have no objects", () => {
  const labels = ["cat"];
  const boxes = tensor(new Float32Array(0), [0, 4]);
  const masks = tensor(new Uint8Array(0), [0, 30, 40]);
  const result = T.compose([T.resize([6, 8]), T.pad(1), T.toTensor()])({ image, boxes, masks, labels });
  expect([result.image.shape, result.boxes.shape, result.masks.shape]).toEqual([
    [3, 8, 10],
    [0, 4],
    [0, 8, 10],
  ]);
  expect(result.labels).toBe(labels);
});

test("tensors of bigints and booleans can be moved", () => {
  const moves = T.compose([T.pad([1, 0], { fill: 1 }), T.randomHorizontalFlip({ p: 1 })]);
  expect(moves(tensor([[5n, 6n]])).toArray()).toEqual([[1n, 6n, 5n, 1n]]);
  expect(moves(tensor([[true, false]])).toArray()).toEqual([[true, false, true, true]]);
});

test("every transform travels as a recipe, and does the same afterwards", async () => {
  const transforms = [
    ...Object.values(RANDOM),
    ...Object.values(RANDOM).map((transform) => transform.withParams(transform.drawParams(image, seeded(1)))),
    T.fiveCrop(5),
    T.tenCrop(5),
    T.lambda(T.resize(null, { maxSize: 9 })),
    T.compose([
      T.imageToTensor(),
      T.convertDtype("float32"),
      T.toImage(),
      T.toTensor(),
      T.normalize(0.5, [1, 2, 3]),
    ]),
  ];
  for (const transform of transforms) {
    expect(hasRecipe(transform)).toBe(true);
    const copy = await deserialize(await serialize(transform));
    expect(summary(copy(image, seeded()))).toEqual(summary(transform(image, seeded())));
  }
});

test("changing an option after the transform is made changes neither it nor its copies", async () => {
  const options = { fill: [1, 2, 3] };
  const pad = T.pad(1, options);
  const params = { top: 1, left: 2 };
  const chain = T.compose([T.randomCrop(9).withParams(params), pad]);
  const expected = summary(chain(image));
  options.fill[0] = 200;
  params.top = 7;
  expect(summary(chain(image))).toEqual(expected);
  expect(summary((await deserialize(await serialize(chain)))(image))).toEqual(expected);
});

const boxes = tensor([[1, 1, 2, 2]], undefined, "float32");

test.each([
  [() => T.resize(0), "resize: size must be a positive integer or [height, width], but is 0."],
  [() => T.resize(8, { interpolation: "cubic" }), 'interpolation must be one of "nearest"'],
  [() => T.resize(8, { max_size: 9 }), "Did you mean maxSize?"],
  [() => T.resize(8, { maxSize: 8 }), "maxSize must be an integer of at least 9"],
  [() => T.resize([8, 8], { maxSize: 9 }), "one number or null, with maxSize"],
  [() => T.resize(null, { maxSize: 1 })(image), "leaves no pixels"],
  [() => T.resize(8)(tensor([[1n]])), 'Pass interpolation: "nearest".'],
  [() => T.resize(8)("cat.jpg"), "decode() reads files"],
  [() => T.resize(8)(Promise.resolve(image)), "but is an instance of Promise"],
  [() => T.resize(8)(tensor([1, 2])), "must be [..., height, width]"],
  [
    () => T.randomCrop(35)(image),
    "does not fit in a picture of [30, 40]. Resize it first, or pass padIfNeeded",
  ],
  [() => T.randomCrop(30).withParams({ top: 1, left: 0 })(image), "at top 1, left 0 does not fit"],
  [() => T.randomCrop(30).withParams({ top: 0.5, left: 0 }), "randomCrop.withParams: top must be an integer"],
  [() => T.randomResizedCrop(8, { scale: [1, 0.5] }), "scale[1] must be a finite number of at least 1"],
  [() => T.fiveCrop(35)(image), "fiveCrop: a crop of [35, 35]"],
  [() => T.pad([1, 2, 3]), "padding must be an integer,"],
  [() => T.pad(-15)(image), "leaves nothing"],
  [() => T.pad(1, { fill: [1, 2] })(image), "fill has 2 values, but the picture has 3 channels"],
  [() => T.pad(1, { fill: 256 })(image), "from 0 to 255"],
  [() => T.pad(1, { paddingMode: "reflect" })({ image, boxes }), "without their boxes"],
  [() => flip({ image, boxes: [[1, 1, 2, 2]] }), "boxes must be a float32 tensor of shape [count, 4]"],
  [() => flip({ image, masks: picture("uint8", [40, 30]) }), "[..., 30, 40], like the image"],
  [() => T.randomHorizontalFlip(0.5), "options must be an object"],
  [() => T.normalize(0.5, 0.5)(image), "Add toTensor() before it."],
  [() => T.normalize(0.5, [1, 0, 1]), "std must be other than zero"],
  [() => T.normalize([1, 2, 3], [1, 2]), "3 like mean"],
  [() => T.compose([T.toTensor(), T.normalize([1, 2], 1)])(image), "are for 2 channels"],
  [() => T.compose([T.toTensor(), T.toTensor()])(image), "must be an Image, but is a float32 tensor"],
  [() => T.convertDtype("float32")(image), "Add imageToTensor() before it."],
  [() => T.toImage()(picture("uint8", [8, 8, 3])), 'pass layout: "hwc"'],
  [() => T.compose([flip, undefined]), "steps[1] must be a function"],
  [() => T.compose(flip), "an array of transforms"],
  [() => T.compose([() => {}, flip])(image), "but is undefined"],
  [() => T.randomChoice([flip], { p: [0] }), "a finite sum above zero"],
  [() => T.randomOrder([flip, flip]).withParams({ order: [0, 0] }), "each of the indices below 2, once"],
])("bad input is refused (%#)", (act, message) => {
  expect(act).toThrow(
    expect.objectContaining({ code: "INVALID_OPTION", message: expect.stringContaining(message) }),
  );
});

test.each(["chw", "hwc"])("a large picture is normalised to its last pixel, as %s", (layout) => {
  const [height, width, means] = [301, 347, [0.25, 0.5, 0.75]];
  const data = new Uint8Array(height * width * 3).map((_, i) => i % 251);
  const chain = T.compose([T.toTensor({ layout }), T.normalize(means, 0.5, { layout })]);
  const floats = chain(new Image({ width, height, channels: 3, data })).data;
  const placeOf = (i) => (layout === "hwc" ? i : (i % 3) * height * width + Math.floor(i / 3));
  const isWrong = (byte, i) => floats[placeOf(i)] !== Math.fround(Math.fround(byte / 255) - means[i % 3]) * 2;
  expect(data.findIndex(isWrong)).toBe(-1);
});
