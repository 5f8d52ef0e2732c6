// A record is a header of four 32-bit words (width, height, channels, reducible), then upright planes.
import type { SharedStore } from "../../datasets/shared-store.ts";
import { FormatError } from "../../errors.ts";
import { kernel } from "./kernel.ts";
import { sourceOfPlanes } from "./planar-source.ts";
import { wholeOf } from "./planes.ts";
import type { ImageSource, Planes, Region } from "./source.ts";

const HEADER_BYTES = 16;
/** V8 copies shared memory a word at a time if both sides are aligned, and a byte at a time otherwise. */
const ALIGNMENT = 16;
/** A call for each row costs about as much as copying this many needless bytes. */
const ROW_CALL_BYTES = 1024;

/** Each file has a record for its full size, then for 1/2, 1/4 and 1/8. */
export const RECORDS_PER_FILE = 4;

const aligned = (bytes: number) => Math.ceil(bytes / ALIGNMENT) * ALIGNMENT;
const headerOf = (record: Uint8Array) => new Int32Array(record.buffer, record.byteOffset, 4);

/** The kept pixels of a file, unless the file is needed all the same, for a size that may not be kept yet. */
export function findCached(store: SharedStore, index: number): ImageSource | undefined {
  const record = store.get(index * RECORDS_PER_FILE);
  if (!record) return undefined;
  const [width, height, channels, reducible] = headerOf(record);
  return reducible ? undefined : sourceOfPlanes(width, height, channels, (region) => copyOut(record, region));
}

/** `source`, decoded whole into the store when first read. If it does not fit, it is read as ever. */
export function caching(source: ImageSource, store: SharedStore, index: number, factor = 1): ImageSource {
  const { width, height, channels } = source;
  const key = index * RECORDS_PER_FILE + Math.log2(factor);
  const result = sourceOfPlanes(width, height, channels, (region) => {
    try {
      store.put(key, HEADER_BYTES + aligned(width) * height * channels, (record) => copyIn(source, record));
    } catch (error) {
      // The cache must change no outcome, and the damage may lie outside this region.
      if (!(error instanceof FormatError)) throw error;
    }
    const record = store.get(key);
    return record ? copyOut(record, region) : source.toPlanes(region);
  });
  const reduced = source.reduced?.bind(source);
  if (reduced && factor === 1) result.reduced = (by) => caching(reduced(by), store, index, by);
  return result;
}

function copyIn(source: ImageSource, record: Uint8Array): void {
  const { width, height, channels } = source;
  const stride = aligned(width);
  headerOf(record).set([width, height, channels, source.reduced ? 1 : 0]);
  kernel().scoped(() => {
    const { pointer, rowStride, planeStride } = source.toPlanes(wholeOf(source));
    for (let c = 0; c < channels; c++) {
      const target = HEADER_BYTES + c * height * stride;
      copyRows(kernel().bytes, pointer + c * planeStride, rowStride, record, target, stride, height);
    }
  });
}

function copyOut(record: Uint8Array, { top, left, height, width }: Region): Planes {
  const [storedWidth, storedHeight, channels] = headerOf(record);
  const stride = aligned(storedWidth);
  const byRow = stride - width > ROW_CALL_BYTES;
  const first = byRow ? left - (left % ALIGNMENT) : 0;
  const rowStride = byRow ? aligned(left + width - first) : stride;
  const planeStride = rowStride * height;
  const start = kernel().allocate(planeStride * channels);
  for (let c = 0; c < channels; c++) {
    const source = HEADER_BYTES + (c * storedHeight + top) * stride + first;
    copyRows(record, source, stride, kernel().bytes, start + c * planeStride, rowStride, height);
  }
  return { pointer: start + left - first, width, height, channels, rowStride, planeStride };
}

/** Copies as much of each row as the narrower side holds. */
function copyRows(
  from: Uint8Array,
  source: number,
  fromStride: number,
  to: Uint8Array,
  target: number,
  toStride: number,
  rows: number,
): void {
  if (fromStride === toStride) {
    to.set(from.subarray(source, source + rows * fromStride), target);
    return;
  }
  const length = Math.min(fromStride, toStride);
  for (let y = 0, at = source; y < rows; y++, at += fromStride) {
    to.set(from.subarray(at, at + length), target + y * toStride);
  }
}
