import { OptionError, Tensor, tensor } from "batchmill";
import { transforms as T } from "batchmill/vision";
import { expect, test } from "vitest";
import { picture } from "./pictures.ts";

const image = picture("image", 1, 3, 8, 9);
const floats = picture("float32", 1, 3, 8, 9);
const zeros = (...shape) => tensor(new Float32Array(shape.reduce((a, b) => a * b)), shape);
const region = { top: 4, left: 0, height: 5, width: 2 };
const still = { angle: 0, translate: [0, 0], scale: 1, shear: [0, 0] };

test.each([
  [/colorJitter: unknown option brightnes.*Did you mean brightness/, () => T.colorJitter({ brightnes: 1 })],
  [/colorJitter: contrast must be/, () => T.colorJitter({ contrast: -0.1 })],
  [/colorJitter: hue must be .* 0.5/, () => T.colorJitter({ hue: 0.6 })],
  [/colorJitter: saturation/, () => T.colorJitter({ saturation: [1.2, 0.8] })],
  [/withParams: order must be/, () => T.colorJitter().withParams({ order: ["hue"], contrast: 2 })],
  [/withParams: hue must be/, () => T.colorJitter().withParams({ hue: 2 })],
  [/grayscale: numOutputChannels must be one of 1, 3/, () => T.grayscale({ numOutputChannels: 2 })],
  [/randomGrayscale: p must be/, () => T.randomGrayscale({ p: 2 })],
  [/randomRotation: degrees/, () => T.randomRotation()],
  [/randomRotation: degrees must be/, () => T.randomRotation(-5)],
  [/randomRotation: center must be \[x, y\]/, () => T.randomRotation(5, { center: 3 })],
  [/interpolation must be one of/, () => T.randomRotation(5, { interpolation: "lanczos" })],
  [/randomRotation: fill/, () => T.randomRotation(5, { fill: "reddish" })],
  [/randomAffine: translate\[0\] must be .* 0 to 1/, () => T.randomAffine(0, { translate: [10, 10] })],
  [/randomAffine: scale must be above 0/, () => T.randomAffine(0, { scale: [0, 1] })],
  [/randomAffine: shear/, () => T.randomAffine(0, { shear: [1, 2, 3] })],
  [/withParams: angle must be a finite/, () => T.randomAffine(0).withParams({ ...still, angle: Number.NaN })],
  [/randomErasing: value must be/, () => T.randomErasing({ value: "noise" })],
  [/randomErasing: ratio must be above 0/, () => T.randomErasing({ ratio: [0, 1] })],
  [/randAugment: magnitude must be an integer from 0 to 30/, () => T.randAugment({ magnitude: 31 })],
  [/name must be one of/, () => T.randAugment().withParams({ operations: [{ name: "blur", magnitude: 0 }] })],
  [/mixUp: alpha must be above 0/, () => T.mixUp({ alpha: 0 })],
])("a wrong option is refused when the transform is made: %s", (message, make) => {
  expect(make).toThrow(message);
  expect(make).toThrow(OptionError);
});

test.each([
  [/1 or 3 channels.* has 8/, T.randomGrayscale({ p: 0 }), zeros(8, 9, 3)],
  [
    /uint8, float32 or float64 tensor, but is an? int32/,
    T.grayscale(),
    new Tensor(new Int32Array(12), [3, 2, 2], "int32"),
  ],
  [/randAugment: .*"bicubic"/, T.randAugment({ interpolation: "bicubic", numOps: 0 }), floats],
  [/randomRotation: fill/, T.randomRotation(5, { fill: [1, 2] }), image],
  [/randomAffine: fill/, T.randomAffine(5, { fill: 300 }), image],
  [/randomErasing: value/, T.randomErasing({ p: 0, value: [1, 2] }), floats],
  [/randomErasing: value/, T.randomErasing({ value: -1 }), image],
  [/does not fit a picture of size \[8, 9\]/, T.randomErasing().withParams({ region }), image],
  [/mixUp: the input must be a collated batch/, T.mixUp(), [floats, 3]],
  [/need numClasses/, T.mixUp(), [zeros(2, 3), tensor([0, 1])]],
  [
    /label 1 must be an integer from 0 to 4, but is 5/,
    T.mixUp({ numClasses: 5 }),
    [zeros(2, 3), tensor([0, 5])],
  ],
  [/label 0 must be an integer/, T.mixUp({ numClasses: 5 }), [zeros(1, 3), tensor([0.5])]],
  [/\[batch, 5\]/, T.mixUp({ numClasses: 5 }), [zeros(2, 3), zeros(2, 4)]],
  [/came with 3 labels/, T.cutMix(), [zeros(2, 3, 8, 8), zeros(3, 4)]],
  [/must be floats, but are uint8/, T.mixUp(), [picture("uint8", 1, 2, 3, 3), zeros(2, 4)]],
  [/channels last. Set layout/, T.cutMix(), [zeros(2, 8, 8, 3), zeros(2, 4)]],
  [/does not fit/, T.cutMix().withParams({ region }), [zeros(2, 3, 8, 8), zeros(2, 4)]],
])("a wrong input is refused whatever is drawn: %s", (message, transform, input) => {
  expect(() => transform(input)).toThrow(message);
});
