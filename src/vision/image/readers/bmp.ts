import { cutInHeader, damaged, unsupported } from "../decode-errors.ts";
import type { Raster } from "../raster.ts";
import { checkSize, type ResolvedImageOptions } from "../read-options.ts";
import { isGreyRamp, readPalette, rowsToRead, unpack, viewOf } from "./samples.ts";

const FILE_HEADER_BYTES = 14;
const OS2_HEADER_BYTES = 12;
const HEADER_SIZES = [OS2_HEADER_BYTES, 40, 52, 56, 64, 108, 124];
const HEADER_WITH_ALPHA_BYTES = 56;
const MASKS_AT = 54;
const RAW = 0;
const RLE8 = 1;
const RLE4 = 2;
const BIT_FIELDS = 3;
const DEPTHS: Record<number, number[] | undefined> = {
  [RAW]: [1, 2, 4, 8, 16, 24, 32],
  [RLE8]: [8],
  [RLE4]: [4],
  [BIT_FIELDS]: [16, 24, 32],
};
const END_OF_ROW = 0;
const END_OF_IMAGE = 1;
const JUMP = 2;

type Header = ReturnType<typeof readHeader>;

export function readBmp(bytes: Uint8Array, options: ResolvedImageOptions): Raster {
  const header = readHeader(bytes);
  const { width, height, depth, compression, colors, entryBytes, tableAt } = header;
  checkSize(width, height, options);
  if (!DEPTHS[compression]?.includes(depth)) {
    throw unsupported(`it is a BMP of ${depth} bits a pixel with compression ${compression}`);
  }
  if (depth > 8) return readColors(bytes, header, options);

  const data =
    compression === RAW
      ? readRows(bytes, header, 1, options, (start, row) => unpack(bytes, start, depth, row))
      : expandRuns(bytes, header, options);
  const palette = readPalette(bytes.subarray(tableAt, tableAt + colors * entryBytes), entryBytes, "bgr");
  const grey = isGreyRamp(palette, colors, colors === 2 ? 255 : 1);
  return { width, height, channels: 1, data, palette, nativeChannels: grey ? 1 : 3 };
}

function readHeader(bytes: Uint8Array) {
  const view = viewOf(bytes);
  const size = view.getUint32(FILE_HEADER_BYTES, true);
  if (!HEADER_SIZES.includes(size)) throw unsupported(`it is a BMP with an unknown header of ${size} bytes`);
  const tableAt = FILE_HEADER_BYTES + size;
  if (tableAt > bytes.length) throw cutInHeader();
  const os2 = size === OS2_HEADER_BYTES;
  const signedHeight = os2 ? view.getUint16(20, true) : view.getInt32(22, true);
  const depth = view.getUint16(os2 ? 24 : 28, true);
  const colors = depth > 8 ? 0 : (os2 ? 0 : view.getUint32(46, true)) || 2 ** depth;
  const entryBytes = os2 ? 3 : 4;
  const declaredStart = view.getUint32(10, true);
  return {
    size,
    width: os2 ? view.getUint16(18, true) : view.getInt32(18, true),
    height: Math.abs(signedHeight),
    topDown: signedHeight < 0,
    depth,
    compression: os2 ? RAW : view.getUint32(30, true),
    colors,
    entryBytes,
    tableAt,
    // Some writers leave the palette out of the offset.
    pixelsAt: declaredStart > tableAt ? declaredStart : tableAt + colors * entryBytes,
  };
}

function rowOf(data: Uint8Array, { height, topDown }: Header, stored: number): Uint8Array {
  const length = data.length / height;
  const y = topDown ? stored : height - 1 - stored;
  return data.subarray(y * length, (y + 1) * length);
}

function readRows(
  bytes: Uint8Array,
  header: Header,
  channels: number,
  options: ResolvedImageOptions,
  readRow: (start: number, row: Uint8Array) => void,
): Uint8Array {
  const { width, height, depth, pixelsAt } = header;
  const stride = Math.ceil((width * depth) / 32) * 4;
  const padding = stride - Math.ceil((width * depth) / 8);
  const rows = rowsToRead((bytes.length + padding - pixelsAt) / stride, height, options);
  const data = new Uint8Array(width * height * channels);
  for (let y = 0; y < rows; y++) readRow(pixelsAt + y * stride, rowOf(data, header, y));
  return data;
}

function readColors(bytes: Uint8Array, header: Header, options: ResolvedImageOptions): Raster {
  const masks = readMasks(bytes, header);
  const channels = masks.length;
  const pixelBytes = header.depth / 8;
  const data = readRows(bytes, header, channels, options, (start, row) => {
    for (let c = 0; c < channels; c++) {
      const shift = 31 - Math.clz32(masks[c] & -masks[c]);
      const largest = masks[c] >>> shift;
      if (largest === 255 && shift % 8 === 0) {
        for (let i = c, at = start + shift / 8; i < row.length; i += channels, at += pixelBytes)
          row[i] = bytes[at];
        continue;
      }
      for (let i = c, at = start; i < row.length; i += channels, at += pixelBytes) {
        const pixel = bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);
        row[i] = (((pixel & masks[c]) >>> shift) * 255) / largest;
      }
    }
  });
  return { width: header.width, height: header.height, channels, data };
}

/** Which bits of a pixel are red, green, blue and perhaps alpha. */
function readMasks(bytes: Uint8Array, { size, depth, compression }: Header): number[] {
  if (compression === RAW) return depth === 16 ? [0x7c00, 0x3e0, 0x1f] : [0xff0000, 0xff00, 0xff];
  const count = size >= HEADER_WITH_ALPHA_BYTES && depth === 32 ? 4 : 3;
  if (MASKS_AT + 4 * count > bytes.length) throw cutInHeader();
  const masks = Array.from({ length: count }, (_, c) => viewOf(bytes).getUint32(MASKS_AT + 4 * c, true));
  if (depth === 32 && masks.every((mask) => mask === 0)) return [0xff0000, 0xff00, 0xff, 0xff000000];
  if (masks[3] === 0) masks.pop();
  if (masks.some((mask) => mask === 0 || mask >= 2 ** depth))
    throw damaged("its colour masks do not fit its pixels");
  return masks;
}

/** Pixels that the runs skip keep index 0. */
function expandRuns(bytes: Uint8Array, header: Header, options: ResolvedImageOptions): Uint8Array {
  const { width, height, depth } = header;
  const data = new Uint8Array(width * height);
  let x = 0;
  let y = 0;
  for (let at = header.pixelsAt; y < height && at + 2 <= bytes.length;) {
    const count = bytes[at++];
    const value = bytes[at++];
    if (count > 0) {
      const run = rowOf(data, header, y).subarray(x, x + count);
      for (let i = 0; i < run.length; i++) run[i] = depth === 8 ? value : i % 2 ? value & 15 : value >> 4;
      x += count;
    } else if (value === END_OF_IMAGE) {
      return data;
    } else if (value === END_OF_ROW) {
      x = 0;
      y++;
    } else if (value === JUMP) {
      x += bytes[at++] ?? 0;
      y += bytes[at++] ?? 0;
    } else {
      if (at + (value * depth) / 8 > bytes.length) break;
      unpack(bytes, at, depth, rowOf(data, header, y).subarray(x, x + value));
      x += value;
      at += Math.ceil((value * depth) / 16) * 2;
    }
  }
  rowsToRead(x >= width ? y + 1 : y, height, options);
  return data;
}
