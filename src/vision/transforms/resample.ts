// Pillow's resize, of only the part of the result that is wanted.
import { kernel } from "../image/kernel.ts";
import { allocatePlanes } from "../image/planes.ts";
import type { Planes, Region } from "../image/source.ts";
import { type Filter, isAliased, isNearest } from "./interpolation.ts";
import { kernels, type ResamplePass } from "./kernels.ts";
import { type Scaling, type Taps, tapsOf } from "./taps.ts";

const STRIP_ROWS = 16;

/** The `window` of a resized picture. `read` gives input pixels, which this may change. */
export function resample(
  read: (region: Region) => Planes,
  vertical: Scaling,
  horizontal: Scaling,
  window: Region,
  filter: Filter,
  hasAlpha: boolean,
): Planes {
  const rows = isIdentity(vertical) ? undefined : tapsOf(filter, vertical, window.top, window.height);
  const columns = isIdentity(horizontal) ? undefined : tapsOf(filter, horizontal, window.left, window.width);
  let planes = read({
    top: rows?.start ?? window.top,
    left: columns?.start ?? window.left,
    height: rows?.length ?? window.height,
    width: columns?.length ?? window.width,
  });
  const weighsByAlpha = hasAlpha && !isNearest(filter);
  if (weighsByAlpha) eachColour(planes, kernels().premultiplyAlpha);
  // Each pass rounds to bytes, so their order shows in the result. This is Pillow 13's rule; PyTorch,
  // whose filters are the aliased ones, always begins with the width.
  const isHeightFirst = !isAliased(filter) && shrinkage(vertical) > Math.max(2 * shrinkage(horizontal), 0);
  if (rows && isHeightFirst) planes = changeHeight(planes, window.height, rows);
  if (columns) planes = changeWidth(planes, window.width, columns);
  if (rows && !isHeightFirst) planes = changeHeight(planes, window.height, rows);
  if (weighsByAlpha) eachColour(planes, kernels().unpremultiplyAlpha);
  return planes;
}

function isIdentity({ origin, scale }: Scaling): boolean {
  return scale === 1 && origin === 0;
}

function shrinkage({ length, scale }: Scaling): number {
  return length - Math.round(length / scale);
}

function changeWidth(source: Planes, width: number, { table }: Taps): Planes {
  const { height } = source;
  const target = allocateLike(source, width, height, Math.ceil(height / STRIP_ROWS) * STRIP_ROWS);
  // Sized by the stride, so that the last strip, which may read past the source, stays inside memory.
  const scratch = kernel().allocate((target.rowStride + source.rowStride + 16) * STRIP_ROWS);
  return eachPlane(kernels().resampleColumns, source, target, table, scratch);
}

function changeHeight(source: Planes, height: number, { table }: Taps): Planes {
  return eachPlane(
    kernels().resampleRows,
    source,
    allocateLike(source, source.width, height, height),
    table,
    0,
  );
}

function eachPlane(
  pass: ResamplePass,
  source: Planes,
  target: Planes,
  table: number,
  scratch: number,
): Planes {
  for (let plane = 0; plane < distinctPlanes(source); plane++) {
    const from = source.pointer + plane * source.planeStride;
    const to = target.pointer + plane * target.planeStride;
    pass(from, source.rowStride, to, target.rowStride, target.width, target.height, table, scratch);
  }
  return target;
}

function distinctPlanes({ channels, planeStride }: Planes): number {
  return planeStride === 0 ? 1 : channels;
}

/** Planes with room for `rows`, which are shared between channels if those of `source` are. */
function allocateLike(source: Planes, width: number, height: number, rows: number): Planes {
  const { pointer, rowStride, planeStride } = allocatePlanes(width, rows, distinctPlanes(source));
  const { channels } = source;
  return { pointer, width, height, channels, rowStride, planeStride: source.planeStride && planeStride };
}

export function eachColour(
  { pointer, channels, planeStride, rowStride, width, height }: Planes,
  weigh: (colour: number, alpha: number, stride: number, width: number, height: number) => void,
): void {
  const alpha = pointer + (channels - 1) * planeStride;
  for (let colour = pointer; colour < alpha; colour += planeStride)
    weigh(colour, alpha, rowStride, width, height);
}
