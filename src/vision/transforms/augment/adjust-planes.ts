// Colour operations with Pillow's bytes. None changes its input, and all leave alpha as it is.
import { kernel } from "../../image/kernel.ts";
import { allocatePlanes } from "../../image/planes.ts";
import type { Planes } from "../../image/source.ts";
import { type Adjustments, equalizingTable } from "./adjustments.ts";
import { allocateWithAlpha, copyPlane, hasAlpha, isGray, lookUp, mapColors, pairOf } from "./color-planes.ts";
import { kernels } from "./kernels.ts";

const RANGE_BYTES = 32;

export const planeAdjustments: Adjustments<Planes> = {
  brightness: (planes, factor) => blendWithLevel(planes, 0, factor),

  contrast(planes, factor) {
    const { pointer, rowStride, width, height } = luma(planes);
    const mean = kernels().planeSum(pointer, rowStride, width, height) / (width * height);
    return blendWithLevel(planes, Math.round(mean), factor);
  },

  saturation(planes, factor) {
    if (isGray(planes)) return planes;
    const gray = luma(planes);
    return mapColors(planes, (pair) => kernels().blendPlane(...pair, gray.pointer, gray.rowStride, factor));
  },

  sharpness(planes, factor) {
    const smooth = allocatePlanes(planes.width, planes.height, 1);
    return mapColors(planes, (pair) => {
      kernels().smoothPlane(...pairOf(planes, smooth, pair[0] - planes.pointer));
      kernels().blendPlane(...pair, smooth.pointer, smooth.rowStride, factor);
    });
  },

  hue(planes, turns) {
    if (isGray(planes)) return planes;
    const target = allocateWithAlpha(planes);
    kernels().shiftHue(
      ...pairOf(planes, target),
      planes.planeStride,
      target.planeStride,
      Math.trunc(turns * 255),
    );
    return target;
  },

  posterize: (planes, bits) => mapColors(planes, (pair) => kernels().posterizePlane(...pair, bits)),

  solarize: (planes, threshold) =>
    threshold > 255
      ? planes
      : mapColors(planes, (pair) => kernels().solarizePlane(...pair, Math.ceil(threshold))),

  invert: (planes) => planeAdjustments.solarize(planes, 0),

  autoContrast: (planes) =>
    stretch(planes, (level, lowest, highest) => {
      const scale = 255 / (highest - lowest);
      return level * scale - lowest * scale;
    }),

  equalize(planes) {
    const counts = kernel().allocate(256 * Uint32Array.BYTES_PER_ELEMENT);
    return lookUp(planes, (plane, table) => {
      kernels().countLevels(plane, planes.rowStride, planes.width, planes.height, counts);
      equalizingTable(new Uint32Array(table.buffer, counts, 256), planes.width * planes.height, table);
    });
  },

  grayscale(planes, channels) {
    const gray = luma(planes);
    if (channels !== undefined || !hasAlpha(planes)) {
      return { ...gray, channels: channels ?? planes.channels, planeStride: 0 };
    }
    return mapColors(planes, ([, , target, stride]) => copyPlane(gray, 0, target, stride));
  },
};

/** Planes whose first is the grey level. */
function luma(planes: Planes): Planes {
  if (isGray(planes)) return planes;
  const gray = allocatePlanes(planes.width, planes.height, 1);
  kernels().lumaPlane(...pairOf(planes, gray), planes.planeStride);
  return gray;
}

function blendWithLevel(planes: Planes, level: number, factor: number): Planes {
  const row = kernel().allocate(planes.width);
  kernel().bytes.fill(level, row, row + planes.width);
  return mapColors(planes, (pair) => kernels().blendPlane(...pair, row, 0, factor));
}

/** Maps the levels of each plane that is not flat, knowing its lowest and highest. */
export function stretch(
  planes: Planes,
  map: (level: number, lowest: number, highest: number) => number,
): Planes {
  const range = kernel().allocate(RANGE_BYTES);
  return lookUp(planes, (plane, table) => {
    kernels().planeRange(plane, planes.rowStride, planes.width, planes.height, range);
    const levels = kernel().bytes.subarray(range, range + RANGE_BYTES);
    const [lowest, highest] = [Math.min(...levels), Math.max(...levels)];
    for (let level = lowest; level <= highest; level++)
      table[level] = lowest === highest ? level : map(level, lowest, highest);
  });
}
