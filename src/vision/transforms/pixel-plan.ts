import { type Image, isImage } from "../image/image.ts";
import { kernel } from "../image/kernel.ts";
import { imageToPlanes } from "../image/planes.ts";
import type { ImageSource, Planes, Region } from "../image/source.ts";
import { type Filter, isAliased, isNearest } from "./interpolation.ts";
import { kernels } from "./kernels.ts";
import { resample } from "./resample.ts";
import type { Scaling } from "./taps.ts";
import type { TensorSource } from "./tensor-planes.ts";

type Base = Image | ImageSource | TensorSource | Planes;

const REDUCTIONS = [8, 4, 2] as const;
const SMALL_BYTES = 2048;

/** What crops, padding and flips have made of one axis: `before` pixels of fill, a run of pixels, more fill. */
class Span {
  length: number;
  before = 0;
  start = 0;
  count: number;
  flipped = false;

  constructor(length: number) {
    this.length = length;
    this.count = length;
  }

  /** Keeps `length` pixels from `offset`. Those outside the present ones are fill. */
  crop(offset: number, length: number): void {
    const cutBefore = Math.max(offset - this.before, 0);
    const cutAfter = Math.max(this.before + this.count - offset - length, 0);
    this.start += this.flipped ? cutAfter : cutBefore;
    this.count = Math.max(this.count - cutBefore - cutAfter, 0);
    this.before = Math.max(this.before - offset, 0);
    this.length = length;
  }

  flip(): void {
    this.before = this.length - this.before - this.count;
    this.flipped = !this.flipped;
  }
}

interface Resize {
  readonly from: Region;
  readonly height: number;
  readonly width: number;
  readonly filter: Filter;
  readonly hasAlpha: boolean;
}

/**
 * uint8 pixels that are not computed yet: a region of a base, perhaps resized, then cropped, padded and
 * flipped. Only pixels that reach the result are decoded or resampled. A change that does not fit this
 * order first computes what there is, and makes that the base. A plan is computed only once.
 */
export class PixelPlan {
  private base: Base;
  private resizing: Resize | undefined = undefined;
  private rows: Span;
  private columns: Span;
  private fill: readonly number[] | undefined = undefined;

  constructor(base: Base) {
    this.base = base;
    this.rows = new Span(base.height);
    this.columns = new Span(base.width);
  }

  /** `fill` has one value, or one per channel, and is given if the region reaches outside the picture. */
  crop(top: number, left: number, height: number, width: number, fill?: readonly number[]): void {
    if (fill) {
      if (this.hasMargins() && fill !== this.fill) this.planes();
      this.fill = fill;
    }
    this.rows.crop(top, height);
    this.columns.crop(left, width);
  }

  flip(horizontally: boolean): void {
    (horizontally ? this.columns : this.rows).flip();
  }

  resize(height: number, width: number, filter: Filter, hasAlpha: boolean): void {
    // Rounding is not symmetric, so not even a flip may wait until after a resize.
    if (this.resizing || !this.isPlain()) this.planes();
    this.resizing = { from: this.visible(), height, width, filter, hasAlpha };
    this.rows = new Span(height);
    this.columns = new Span(width);
  }

  /** The base as an image, if nothing was done to it. */
  untouchedImage(): Image | undefined {
    const { base, rows, columns } = this;
    if (this.resizing || !this.isPlain() || rows.count < base.height || columns.count < base.width)
      return undefined;
    return isImage(base) ? base : "toImage" in base ? base.toImage() : undefined;
  }

  /** The result, laid out as by `allocatePlanes`. It becomes the base, so the caller may change it. */
  planes(): Planes {
    const planes = this.compute((this.columns.length + 15) & ~15);
    this.base = planes;
    this.resizing = undefined;
    this.rows = new Span(planes.height);
    this.columns = new Span(planes.width);
    return planes;
  }

  /** The result, with its rows `rowStride` apart and no gap between its planes. */
  compute(rowStride: number): Planes {
    const { rows, columns, fill } = this;
    const { channels } = this.base;
    const planeStride = rowStride * rows.length;
    const source = rows.count > 0 && columns.count > 0 ? this.visiblePixels() : undefined;
    const fits = source?.rowStride === rowStride && (channels === 1 || source.planeStride === planeStride);
    const isReady = fits && this.isPlain() && source.pointer % 16 === 0;
    const pointer = isReady ? source.pointer : kernel().allocate(planeStride * channels);
    for (let channel = 0; channel < channels && !isReady; channel++) {
      const plane = pointer + channel * planeStride;
      if (fill && this.hasMargins()) kernels().fillBytes(plane, planeStride, fill[channel % fill.length]);
      if (!source) continue;
      kernels().copyRows(
        source.pointer +
          channel * source.planeStride +
          (rows.flipped ? (rows.count - 1) * source.rowStride : 0),
        rows.flipped ? -source.rowStride : source.rowStride,
        plane + rows.before * rowStride + columns.before,
        rowStride,
        columns.count,
        rows.count,
        columns.flipped ? 1 : 0,
      );
    }
    return { pointer, width: columns.length, height: rows.length, channels, rowStride, planeStride };
  }

  private hasMargins(): boolean {
    return this.rows.count < this.rows.length || this.columns.count < this.columns.length;
  }

  private isPlain(): boolean {
    return !this.hasMargins() && !this.rows.flipped && !this.columns.flipped;
  }

  private visible(): Region {
    const { rows, columns } = this;
    return { top: rows.start, left: columns.start, height: rows.count, width: columns.count };
  }

  private visiblePixels(): Planes {
    if (!this.resizing) return read(this.base, this.visible());
    const { from, height, width, filter, hasAlpha } = this.resizing;
    const { base, factor } = reducedFor(this.base, this.resizing);
    const top = Math.floor(from.top / factor);
    const left = Math.floor(from.left / factor);
    return resample(
      (region) =>
        read(base, {
          top: top + region.top,
          left: left + region.left,
          height: region.height,
          width: region.width,
        }),
      scalingOf(from.top / factor, from.height / factor, height),
      scalingOf(from.left / factor, from.width / factor, width),
      this.visible(),
      filter,
      hasAlpha,
    );
  }
}

function scalingOf(start: number, extent: number, outputLength: number): Scaling {
  const origin = start % 1;
  return { length: Math.ceil(origin + extent), origin, scale: extent / outputLength };
}

/** The smallest version of `base` that still has a pixel for each of the result's, and its factor. */
function reducedFor(base: Base, { from, height, width, filter }: Resize): { base: Base; factor: number } {
  if (!("reduced" in base && base.reduced) || isNearest(filter) || isAliased(filter))
    return { base, factor: 1 };
  const factor = REDUCTIONS.find((factor) => from.height >= height * factor && from.width >= width * factor);
  return factor ? { base: base.reduced(factor), factor } : { base, factor: 1 };
}

function read(base: Base, region: Region): Planes {
  const { top, left, height, width } = region;
  if (isImage(base)) {
    if (base.channels > 1) return imageToPlanes(base, region);
    // One channel is a plane already. A small image is copied whole, which is cheaper than making a view.
    const isSmall = base.data.length <= SMALL_BYTES;
    const data = isSmall ? base.data : base.data.subarray(top * base.width, (top + height) * base.width);
    const copy = kernel().allocate(data.length);
    kernel().bytes.set(data, copy);
    const pointer = copy + (isSmall ? top * base.width : 0) + left;
    return { pointer, width, height, channels: 1, rowStride: base.width, planeStride: 0 };
  }
  if ("toPlanes" in base) return base.toPlanes(region);
  return { ...base, pointer: base.pointer + top * base.rowStride + left, height, width };
}
