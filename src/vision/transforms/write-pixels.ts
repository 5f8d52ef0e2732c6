// The last stage of the fused pass: from kernel memory into the result, in its layout and dtype.
import { kernel } from "../image/kernel.ts";
import type { Planes } from "../image/source.ts";
import { kernels } from "./kernels.ts";
import type { Layout } from "./transform.ts";

/** A mean and a standard deviation for each channel, or one for all. */
export interface Statistics {
  readonly mean: Float32Array;
  readonly std: Float32Array;
}

const PATTERN_LENGTH = 12;
/** Floats are made a 224 × 224 plane at a time, so that they are still in the processor's cache when copied out. */
const CHUNK_LENGTH = PATTERN_LENGTH * 4200;

/** `planes` have no gaps. */
export function writeBytes(planes: Planes, layout: Layout, target: Uint8Array): void {
  const pointer = inLayout(planes, layout);
  target.set(kernel().bytes.subarray(pointer, pointer + target.length));
}

/** Writes (byte / 255 - mean) / std. `planes` have no gaps. */
export function writeFloats(
  planes: Planes,
  layout: Layout,
  { mean, std }: Statistics,
  target: Float32Array,
): void {
  const source = inLayout(planes, layout);
  const { bytesToFloats } = kernels();
  const runs = layout === "chw" ? planes.channels : 1;
  const runLength = target.length / runs;
  const pattern = kernel().allocate((2 * PATTERN_LENGTH + CHUNK_LENGTH) * 4);
  const chunk = pattern + 2 * PATTERN_LENGTH * 4;
  const floats = floatsAt(pattern, 2 * PATTERN_LENGTH, patternView);
  for (let run = 0; run < runs; run++) {
    for (let lane = 0, channel = run; lane < PATTERN_LENGTH; lane++) {
      floats[lane] = mean[channel % mean.length];
      floats[lane + PATTERN_LENGTH] = std[channel % std.length];
      if (runs === 1 && ++channel === planes.channels) channel = 0;
    }
    for (let done = 0; done < runLength; done += CHUNK_LENGTH) {
      const length = Math.min(CHUNK_LENGTH, runLength - done);
      const offset = run * runLength + done;
      bytesToFloats(source + offset, chunk, length, pattern);
      target.set(floatsAt(chunk, length, chunkView), offset);
    }
  }
}

function inLayout({ pointer, planeStride, channels }: Planes, layout: Layout): number {
  if (layout === "chw" || channels === 1) return pointer;
  const merged = kernel().allocate(planeStride * channels);
  kernels().mergeRow(pointer, planeStride, merged, planeStride, channels);
  return merged;
}

// Making a view costs as much as converting a small image, so the last one is kept. Growing the memory
// empties it, and then it no longer matches.
const patternView = { last: new Float32Array(0), pointer: 0 };
const chunkView = { last: new Float32Array(0), pointer: 0 };

function floatsAt(pointer: number, length: number, view: typeof chunkView): Float32Array {
  if (view.pointer !== pointer || view.last.length !== length) {
    view.pointer = pointer;
    view.last = new Float32Array(kernel().bytes.buffer as ArrayBuffer, pointer, length);
  }
  return view.last;
}
