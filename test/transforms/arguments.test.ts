import { tensor } from "batchmill";
import { transforms as T } from "batchmill/vision";
import { expect, test } from "vitest";
import { picture, summary } from "./pictures.ts";

const image = picture("image", [30, 40, 3]);
const region = { top: 1, left: 2, height: 9, width: 8 };

// From Pillow's ImageColor.getcolor, in the modes L, LA, RGB and RGBA.
test.each([
  ["red", [[76], [76, 255], [255, 0, 0], [255, 0, 0, 255]]],
  ["SteelBlue", [[118], [118, 255], [70, 130, 180], [70, 130, 180, 255]]],
  ["#0f08", [[150], [150, 136], [0, 255, 0], [0, 255, 0, 136]]],
  ["#727272", [[114], [114, 255], [114, 114, 114], [114, 114, 114, 255]]],
  ["rgb(0, 0, 255)", [[29], [29, 255], [0, 0, 255], [0, 0, 255, 255]]],
])("the colour %s fills pictures of 1 to 4 channels", (fill, levels) => {
  for (const expected of levels) {
    const { data } = T.pad(1, { fill })(picture("image", [2, 2, expected.length]));
    expect([...data.subarray(0, expected.length)]).toEqual(expected);
  }
});

test.each([
  ["a colour on floats", T.pad(1, { fill: "red" }), T.pad(1, { fill: [1, 0, 0] }), T.toTensor()(image)],
  [
    "a colour in a warp",
    T.randomRotation([9, 9], { fill: "lime" }),
    T.randomRotation([9, 9], { fill: [0, 255, 0] }),
  ],
  [
    "null for a default",
    T.randomAffine([9, 9], { shear: null, center: null, fill: null }),
    T.randomAffine([9, 9]),
  ],
  [
    "Pillow's number of a filter",
    T.resize(9, { interpolation: 3, maxSize: null }),
    T.resize(9, { interpolation: "bicubic" }),
  ],
  [
    "a size in a list",
    T.randomResizedCrop([5]).withParams(region),
    T.randomResizedCrop(5).withParams(region),
  ],
  ["a size in a list, for many crops", T.tenCrop([5]), T.tenCrop(5)],
  [
    "statistics as tensors",
    T.normalize(tensor([1, 2, 3]), tensor([2])),
    T.normalize([1, 2, 3], 2),
    T.toTensor()(image),
  ],
  [
    "value for fill",
    T.randomErasing({ value: 7 }).withParams({ region }),
    T.randomErasing({ fill: 7 }).withParams({ region }),
  ],
  [
    "antialias: false on an image",
    T.compose([T.resize(9, { antialias: false }), T.imageToTensor()]),
    T.compose([T.imageToTensor(), T.resize(9, { antialias: false })]),
  ],
])("two spellings mean the same: %s", (_name, first, second, input = image) => {
  expect(summary(first(input))).toEqual(summary(second(input)));
});

test("floats fill int64's range, and are clipped to it", () => {
  const { data } = T.convertDtype("int64")(tensor([[0, 0.5, 1, 2, Number.NaN]]));
  expect([...data]).toEqual([0n, 2n ** 62n, 2n ** 63n - 1n, 2n ** 63n - 1n, 0n]);
});

test.each([
  [() => T.pad(1, { fill: "rgb(300, 0, 0)" }), "fill must be numbers, or a colour"],
  [() => T.pad(1, { fill: "red" })(picture("int16", [3, 4, 4])), "Give fill as numbers."],
  [() => T.randomErasing({ fill: 1, value: 2 }), "value must be left out when fill is given"],
  [() => T.resize(9, { interpolation: "lanczos", antialias: false }), 'antialias must be true for "lanczos"'],
  [() => T.toTensor()(picture("uint8", [3, 30, 40])), "not [height, width, 1 to 4 channels] either"],
  [() => T.gaussianBlur(4), "kernelSize must be odd and positive"],
  [() => T.gaussianBlur(3, { sigma: 0 }), "sigma must be above 0"],
  [() => T.gaussianNoise()(picture("int16", [1, 4, 4])), "Use convertDtype first."],
  [() => T.randomSolarize(128, { p: 0 })(T.toTensor()(image)), "Divide the threshold by 255."],
  [() => T.jpeg([90, 10]), "quality must be an integer from 90 to 100"],
  [() => T.jpeg(50)(T.toTensor()(image)), "Move it before toTensor."],
  [
    () => T.randomChannelPermutation().withParams({ permutation: [1, 0] })(image),
    "each of the indices below 3",
  ],
  [
    () =>
      T.randomPerspective().withParams({
        corners: [
          [0, 0],
          [5, 5],
          [9, 9],
          [0, 9],
        ],
      })(image),
    "no three are in line",
  ],
  [
    () => T.elasticTransform().withParams({ displacement: picture("float32", [4, 4, 2]) })(image),
    "[30, 40, 2]",
  ],
  [() => T.linearTransformation([[1, 2]], [1]), "must be [n, n]"],
  [
    () => T.linearTransformation([[1]], [1])(T.toTensor()(image)),
    "is for 1 values, but the picture is [3, 30, 40]",
  ],
  [() => T.autoAugment({ policy: "mnist" }), 'policy must be one of "imagenet"'],
])("bad input is refused (%#)", (act, message) => {
  expect(act).toThrow(
    expect.objectContaining({ code: "INVALID_OPTION", message: expect.stringContaining(message) }),
  );
});
