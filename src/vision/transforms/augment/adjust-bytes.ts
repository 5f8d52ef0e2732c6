// Colour operations on uint8 tensors, where torchvision's tensor code differs from Pillow.
import { allocatePlanes } from "../../image/planes.ts";
import type { Planes } from "../../image/source.ts";
import { planeAdjustments, stretch } from "./adjust-planes.ts";
import type { Adjustments } from "./adjustments.ts";
import { isGray, lookUp, mapColors, pairOf } from "./color-planes.ts";
import { kernels } from "./kernels.ts";

const round = Math.fround;

export const byteAdjustments: Adjustments<Planes> = {
  ...planeAdjustments,

  brightness: (planes, factor) => blendWithLevel(planes, 0, factor),

  contrast(planes, factor) {
    const { pointer, rowStride, width, height } = luma(planes);
    const mean = round(round(kernels().planeSum(pointer, rowStride, width, height)) / (width * height));
    return blendWithLevel(planes, mean, factor);
  },

  saturation(planes, factor) {
    if (isGray(planes)) return planes;
    const gray = luma(planes);
    return mapColors(planes, (pair) =>
      kernels().tensorBlend(...pair, gray.pointer, gray.rowStride, factor, 1 - factor, false),
    );
  },

  sharpness(planes, factor) {
    const smooth = allocatePlanes(planes.width, planes.height, 1);
    return mapColors(planes, (pair) => {
      kernels().smoothPlane(...pairOf(planes, smooth, pair[0] - planes.pointer));
      kernels().tensorBlend(...pair, smooth.pointer, smooth.rowStride, 1, 1 - factor, true);
    });
  },

  hue(planes, turns) {
    if (isGray(planes)) return planes;
    const target = allocatePlanes(planes.width, planes.height, 3);
    kernels().tensorHue(...pairOf(planes, target), planes.planeStride, target.planeStride, turns);
    return target;
  },

  solarize: (planes, threshold) => planeAdjustments.solarize(planes, round(threshold)),

  autoContrast: (planes) =>
    stretch(planes, (level, lowest, highest) =>
      Math.min(round((level - lowest) / round((highest - lowest) * round(1 / 255))), 255),
    ),

  grayscale: (planes, channels = planes.channels as 1 | 3) => ({ ...luma(planes), channels, planeStride: 0 }),
};

function luma(planes: Planes): Planes {
  if (isGray(planes)) return planes;
  const gray = allocatePlanes(planes.width, planes.height, 1);
  kernels().tensorLuma(...pairOf(planes, gray), planes.planeStride);
  return gray;
}

function blendWithLevel(planes: Planes, base: number, factor: number): Planes {
  const offset = base * round(1 - factor);
  return lookUp(planes, (_plane, table) => {
    for (let level = 0; level < 256; level++) {
      table[level] = Math.max(0, Math.min(round(round(level * round(factor)) + offset), 255));
    }
  });
}
