import { kernel, type PlanePair } from "./kernel.ts";
import type { Planes } from "./source.ts";

/** How a picture reads the stored one: whether its rows are stored columns, and which stored axes run backwards. */
export interface Turn {
  readonly transposed: boolean;
  readonly backX: boolean;
  readonly backY: boolean;
}

interface TurnKernels {
  copyRows(...args: [...PlanePair, mirrored: boolean]): void;
  transposeRows(...args: PlanePair): void;
}

export function copyTurned(from: Planes, to: Planes, { transposed, backX, backY }: Turn): void {
  const { copyRows, transposeRows } = kernel().exports as TurnKernels;
  for (let c = 0; c < to.channels; c++) {
    const source = rowsOf(from, c, backY);
    if (transposed) transposeRows(...source, ...rowsOf(to, c, backX), from.width, from.height);
    else copyRows(...source, ...rowsOf(to, c, false), from.width, from.height, backX);
  }
}

function rowsOf(planes: Planes, channel: number, backwards: boolean): [first: number, stride: number] {
  const { pointer, planeStride, rowStride, height } = planes;
  const top = pointer + channel * planeStride;
  return backwards ? [top + (height - 1) * rowStride, -rowStride] : [top, rowStride];
}
