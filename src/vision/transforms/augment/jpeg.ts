// The pixels that libjpeg gives for a file that it wrote. Entropy coding loses nothing, so no file is made.
import { checkInteger } from "../../../checks.ts";
import { portable } from "../../../portable.ts";
import { kernel } from "../../image/kernel.ts";
import { allocatePlanes } from "../../image/planes.ts";
import type { Planes } from "../../image/source.ts";
import { defineRandomTransform } from "../define.ts";
import { checkOneOrTwo } from "../options.ts";
import type { RandomTransform, Range } from "../transform.ts";
import { checkColorTensor } from "./adjust.ts";
import { allocateWithAlpha, copyPlane, isGray, mapFrames, pairOf } from "./color-planes.ts";
import { kernels } from "./kernels.ts";

// The quantization steps of annex K of the standard, which are those of quality 50. Those left out are 99.
// biome-ignore format: a matrix
const LUMA_STEPS = [
  [16, 11, 10, 16, 24, 40, 51, 61], [12, 12, 14, 19, 26, 58, 60, 55],
  [14, 13, 16, 24, 40, 57, 69, 56], [14, 17, 22, 29, 51, 87, 80, 62],
  [18, 22, 37, 56, 68, 109, 103, 77], [24, 35, 55, 64, 81, 104, 113, 92],
  [49, 64, 78, 87, 103, 121, 120, 101], [72, 92, 95, 98, 112, 100, 103, 99],
];
// biome-ignore format: a matrix
const CHROMA_STEPS = [[17, 18, 24, 47], [18, 21, 26, 66], [24, 26, 56], [47, 66]];

/**
 * Adds the artefacts of JPEG compression to an image or a uint8 tensor. `quality` is from 1 to 100, or a range of
 * such, with both ends.
 *
 * @example T.jpeg([30, 95])
 */
export function jpeg(quality: number | Range): RandomTransform<{ quality: number }> {
  const [low, high] = checkOneOrTwo("jpeg", "quality", quality);
  checkInteger("jpeg", "quality", high, checkInteger("jpeg", "quality", low, 1, 100), 100);
  return defineRandomTransform("jpeg", [jpeg, quality], {
    draw: (_size, rng) => ({ quality: rng.int(low, high + 1) }),
    check: (where, params) => checkInteger(where, "quality", params.quality, 1, 100),
    apply(canvas, params) {
      if (canvas.dtype !== "uint8")
        throw canvas.refusal("an image or a uint8 tensor", "Move it before toTensor.");
      checkColorTensor(canvas);
      if (canvas.ensurePlan()) mapFrames(canvas, (frame) => compress(frame, params.quality));
    },
  });
}

function compress(source: Planes, quality: number): Planes {
  const { width, height } = source;
  const target = allocateWithAlpha(source);
  const luma = allocateBlocks(width, height, 1);
  if (isGray(source)) {
    copyPlane(source, 0, luma.pointer, luma.rowStride);
    quantize(luma, LUMA_STEPS, quality);
    copyPlane(luma, 0, target.pointer, target.rowStride);
    return target;
  }
  const chroma = allocateBlocks(wholeBlocks((width + 1) >> 1), (height + 1) >> 1, 2);
  const halved = [chroma.pointer, chroma.rowStride, chroma.planeStride] as const;
  kernels().toYCbCr(...pairOf(source, luma), source.planeStride, ...halved);
  quantize(luma, LUMA_STEPS, quality);
  quantize(chroma, CHROMA_STEPS, quality);
  kernels().fromYCbCr(...pairOf(luma, target), target.planeStride, ...halved);
  return target;
}

const wholeBlocks = (length: number) => (length + 7) & ~7;

/** Planes with room to be extended to whole blocks. */
function allocateBlocks(width: number, height: number, channels: number): Planes {
  return { ...allocatePlanes(width, wholeBlocks(height), channels), height };
}

/** Repeats the last column and row to the ends of their blocks, then quantizes in place. */
function quantize(
  { pointer, width, height, channels, rowStride, planeStride }: Planes,
  base: number[][],
  quality: number,
): void {
  const percent = quality < 50 ? Math.floor(5000 / quality) : 200 - 2 * quality;
  const table = kernel().allocate(64 * 4);
  const { bytes } = kernel();
  const steps = new Float32Array(bytes.buffer, table, 64);
  for (let at = 0; at < 64; at++) {
    steps[at] = Math.min(
      Math.max(Math.floor(((base[at >> 3]?.[at & 7] ?? 99) * percent + 50) / 100), 1),
      255,
    );
  }
  for (let plane = pointer; plane < pointer + channels * planeStride; plane += planeStride) {
    for (let y = 0, row = plane; y < wholeBlocks(height); y++, row += rowStride) {
      if (y >= height) bytes.copyWithin(row, row - rowStride, row);
      else for (let x = width; x < wholeBlocks(width); x++) bytes[row + x] = bytes[row + width - 1];
    }
    kernels().quantizeBlocks(plane, rowStride, width, height, table);
  }
}

portable(import.meta.url, { jpeg });
