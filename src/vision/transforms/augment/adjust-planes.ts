// Colour operations with Pillow's bytes. None changes its input, and all leave alpha as it is.

import type { PlanePair } from "../../image/kernel.ts";
import { kernel } from "../../image/kernel.ts";
import { allocatePlanes } from "../../image/planes.ts";
import type { Planes } from "../../image/source.ts";
import { type Adjustments, equalizingTable } from "./adjustments.ts";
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
    mapColors(planes, (pair) => kernels().solarizePlane(...pair, Math.ceil(255 * threshold))),

  autoContrast(planes) {
    const range = kernel().allocate(RANGE_BYTES);
    return lookUp(planes, (plane, table) => {
      kernels().planeRange(plane, planes.rowStride, planes.width, planes.height, range);
      stretchingTable(kernel().bytes.subarray(range, range + RANGE_BYTES), table);
    });
  },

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

function hasAlpha({ channels }: Planes): boolean {
  return channels % 2 === 0;
}

function isGray({ channels }: Planes): boolean {
  return channels < 3;
}

/** Planes whose first is the grey level. */
function luma(planes: Planes): Planes {
  if (isGray(planes)) return planes;
  const gray = allocatePlanes(planes.width, planes.height, 1);
  kernels().lumaPlane(...pairOf(planes, gray), planes.planeStride);
  return gray;
}

function pairOf(source: Planes, target: Planes, sourceOffset = 0, targetOffset = 0): PlanePair {
  const { pointer, rowStride, width, height } = source;
  return [pointer + sourceOffset, rowStride, target.pointer + targetOffset, target.rowStride, width, height];
}

function copyPlane(source: Planes, channel: number, target: number, targetStride: number): void {
  for (let y = 0; y < source.height; y++) {
    const row = source.pointer + channel * source.planeStride + y * source.rowStride;
    kernel().bytes.copyWithin(target + y * targetStride, row, row + source.width);
  }
}

/** Planes like `source`, with its alpha already in place. */
function allocateWithAlpha(source: Planes): Planes {
  const target = allocatePlanes(source.width, source.height, source.channels);
  const last = source.channels - 1;
  if (hasAlpha(source)) copyPlane(source, last, target.pointer + last * target.planeStride, target.rowStride);
  return target;
}

function mapColors(source: Planes, map: (pair: PlanePair) => void): Planes {
  const target = allocateWithAlpha(source);
  for (let channel = 0; channel < (isGray(source) ? 1 : 3); channel++) {
    map(pairOf(source, target, channel * source.planeStride, channel * target.planeStride));
  }
  return target;
}

function blendWithLevel(planes: Planes, level: number, factor: number): Planes {
  const row = kernel().allocate(planes.width);
  kernel().bytes.fill(level, row, row + planes.width);
  return mapColors(planes, (pair) => kernels().blendPlane(...pair, row, 0, factor));
}

function lookUp(planes: Planes, fillTable: (plane: number, table: Uint8Array) => void): Planes {
  const table = kernel().allocate(256);
  return mapColors(planes, (pair) => {
    fillTable(pair[0], kernel().bytes.subarray(table, table + 256));
    kernels().lookUpPlane(...pair, table);
  });
}

/** Fills `table` so that the lowest of `levels` becomes black and the highest white. */
function stretchingTable(levels: Uint8Array, table: Uint8Array): void {
  const lowest = levels.reduce((a, b) => Math.min(a, b));
  const highest = levels.reduce((a, b) => Math.max(a, b));
  const scale = 255 / (highest - lowest);
  for (let level = lowest; level <= highest; level++) {
    table[level] = lowest === highest ? level : level * scale - lowest * scale;
  }
}
