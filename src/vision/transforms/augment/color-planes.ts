// Ways to work through a picture's colour planes, and leave its alpha as it is.
import { kernel, type PlanePair } from "../../image/kernel.ts";
import { allocatePlanes } from "../../image/planes.ts";
import type { Planes } from "../../image/source.ts";
import type { Canvas } from "../canvas.ts";
import { kernels as planeKernels } from "../kernels.ts";
import { kernels } from "./kernels.ts";

export function hasAlpha({ channels }: { channels: number }): boolean {
  return channels % 2 === 0;
}

export function isGray({ channels }: Planes): boolean {
  return channels < 3;
}

export function pairOf(source: Planes, target: Planes, sourceOffset = 0, targetOffset = 0): PlanePair {
  const { pointer, rowStride, width, height } = source;
  return [pointer + sourceOffset, rowStride, target.pointer + targetOffset, target.rowStride, width, height];
}

export function copyPlane(source: Planes, channel: number, target: number, targetStride: number): void {
  const { pointer, planeStride, rowStride, width, height } = source;
  planeKernels().copyRows(pointer + channel * planeStride, rowStride, target, targetStride, width, height, 0);
}

/** Planes like `source`, with its alpha already in place. */
export function allocateWithAlpha(source: Planes): Planes {
  const target = allocatePlanes(source.width, source.height, source.channels);
  const last = source.channels - 1;
  if (hasAlpha(source)) copyPlane(source, last, target.pointer + last * target.planeStride, target.rowStride);
  return target;
}

export function mapColors(source: Planes, map: (pair: PlanePair) => void): Planes {
  const target = allocateWithAlpha(source);
  for (let channel = 0; channel < (isGray(source) ? 1 : 3); channel++) {
    map(pairOf(source, target, channel * source.planeStride, channel * target.planeStride));
  }
  return target;
}

export function lookUp(planes: Planes, fillTable: (plane: number, table: Uint8Array) => void): Planes {
  const table = kernel().allocate(256);
  return mapColors(planes, (pair) => {
    fillTable(pair[0], kernel().bytes.subarray(table, table + 256));
    kernels().lookUpPlane(...pair, table);
  });
}

/** Replaces each picture of an image or a uint8 tensor with `map` of it, which must keep its size. */
export function mapFrames(canvas: Canvas, map: (frame: Planes) => Planes): void {
  const all = canvas.planes();
  const { channels } = canvas;
  const frames = all.channels / channels;
  const first = map({ ...all, channels });
  if (frames === 1) {
    canvas.setPlanes(first);
    return;
  }
  const joined =
    first.channels === channels ? all : allocatePlanes(all.width, all.height, frames * first.channels);
  for (let frame = 0; frame < frames; frame++) {
    kernel().scoped(() => {
      const result =
        frame === 0
          ? first
          : map({ ...all, channels, pointer: all.pointer + frame * channels * all.planeStride });
      for (let channel = 0; channel < result.channels; channel++) {
        const target = joined.pointer + (frame * result.channels + channel) * joined.planeStride;
        copyPlane(result, channel, target, joined.rowStride);
      }
    });
  }
  canvas.setPlanes(joined);
}
