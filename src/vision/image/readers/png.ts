import { messageOf } from "../../../errors.ts";
import { cutInHeader, damaged } from "../decode-errors.ts";
import { readOrientation } from "../exif.ts";
import type { Raster } from "../raster.ts";
import { checkSize, type ResolvedImageOptions } from "../read-options.ts";
import { inflate } from "./inflate.node.ts";
import { readChunks } from "./png-chunks.ts";
import { unfilter } from "./png-filters.ts";
import { PALETTE_SIZE, readPalette, rowsToRead, unpack, viewOf } from "./samples.ts";

const HEADER_BYTES = 13;
const INDEXED = 3;
const COLOR_TYPES: Record<number, { channels: number; depths: number[] } | undefined> = {
  0: { channels: 1, depths: [1, 2, 4, 8, 16] },
  2: { channels: 3, depths: [8, 16] },
  [INDEXED]: { channels: 1, depths: [1, 2, 4, 8] },
  4: { channels: 2, depths: [8, 16] },
  6: { channels: 4, depths: [8, 16] },
};
/** By interlace method, each pass's first column and row, then its steps across and down. */
const PASSES = [
  [[0, 0, 1, 1]],
  [
    [0, 0, 8, 8],
    [4, 0, 8, 8],
    [0, 4, 4, 8],
    [2, 0, 4, 4],
    [0, 2, 2, 4],
    [1, 0, 2, 2],
    [0, 1, 1, 2],
  ],
];
/** Some encoders leave data after the last row, which every reader ignores. */
const SURPLUS_BYTES = 2 ** 20;

interface Header {
  readonly width: number;
  readonly height: number;
  readonly channels: number;
  readonly depth: number;
  readonly indexed: boolean;
  readonly interlace: number;
}

export function readPng(bytes: Uint8Array, options: ResolvedImageOptions): Raster {
  const { IHDR, PLTE, tRNS, eXIf, IDAT } = readChunks(bytes);
  if (!IHDR) throw cutInHeader();
  const header = readHeader(IHDR);
  const { width, height, channels, depth } = header;
  checkSize(width, height, options);
  if (!IDAT) throw cutInHeader();
  const data = readSamples(IDAT, header, options);
  const raster = { width, height, channels, data, orientation: eXIf && readOrientation(eXIf) };
  if (header.indexed) {
    if (!PLTE) throw damaged("it has indices but no palette");
    const palette = readPalette(PLTE, 3, "rgb");
    for (const [i, alpha] of tRNS?.subarray(0, PALETTE_SIZE).entries() ?? []) palette[4 * i + 3] = alpha;
    return { ...raster, palette, nativeChannels: tRNS ? 4 : 3 };
  }
  const largest = 2 ** depth - 1;
  const scale = depth < 8 ? 255 / largest : 1;
  if (scale > 1) for (let i = 0; i < data.length; i++) data[i] *= scale;
  if (channels % 2 === 0 || !tRNS || tRNS.length < 2 * channels) return raster;
  const colorKey = Array.from(
    { length: channels },
    (_, c) => (viewOf(tRNS).getUint16(2 * c) & largest) * scale,
  );
  return { ...raster, colorKey };
}

function readHeader(chunk: Uint8Array): Header {
  const [depth, colorType, compression, filtering, interlace] = chunk.subarray(8, HEADER_BYTES);
  const kind = COLOR_TYPES[colorType];
  if (!kind?.depths.includes(depth) || compression !== 0 || filtering !== 0 || !PASSES[interlace]) {
    throw damaged("its header describes no kind of PNG");
  }
  const view = viewOf(chunk);
  const size = { width: view.getUint32(0), height: view.getUint32(4) };
  return { ...size, channels: kind.channels, depth, indexed: colorType === INDEXED, interlace };
}

function passesOf({ width, height, channels, depth, interlace }: Header) {
  return PASSES[interlace]
    .map(([left, top, across, down]) => {
      const columns = Math.ceil((width - left) / across);
      const rows = Math.ceil((height - top) / down);
      return {
        left,
        top,
        across,
        down,
        columns,
        rows,
        rowBytes: Math.ceil((columns * channels * depth) / 8),
      };
    })
    .filter(({ columns, rows }) => columns > 0 && rows > 0);
}

function readSamples(stream: Uint8Array, header: Header, options: ResolvedImageOptions): Raster["data"] {
  const { width, height, channels, depth } = header;
  const passes = passesOf(header);
  const expected = passes.reduce((sum, pass) => sum + pass.rows * (1 + pass.rowBytes), 0);
  const filtered = decompress(stream, expected);
  const present = rowsToRead(filtered.length, expected, options);
  const Samples = depth === 16 ? Uint16Array : Uint8Array;
  const data = new Samples(width * height * channels);
  let start = 0;
  for (const { left, top, across, down, columns, rowBytes } of passes) {
    const sparse = across > 1 ? new Samples(columns * channels) : undefined;
    let above: Uint8Array = new Uint8Array(rowBytes);
    for (let y = top; y < height; y += down, start += 1 + rowBytes) {
      if (start + 1 + rowBytes > present) return data;
      const row = filtered.subarray(start + 1, start + 1 + rowBytes);
      unfilter(filtered[start], row, above, Math.ceil((channels * depth) / 8));
      above = row;
      const target = data.subarray((y * width + left) * channels, (y + 1) * width * channels);
      unpack(row, 0, depth, sparse ?? target);
      if (sparse) spread(sparse, target, channels, across);
    }
  }
  return data;
}

function spread(pixels: Raster["data"], row: Raster["data"], channels: number, step: number): void {
  for (let i = 0; i < pixels.length; i += channels) {
    for (let c = 0; c < channels; c++) row[i * step + c] = pixels[i + c];
  }
}

function decompress(stream: Uint8Array, expected: number): Uint8Array {
  try {
    return inflate(stream, expected, expected + SURPLUS_BYTES);
  } catch (error) {
    const cause = error instanceof RangeError ? "far more data than its size needs" : messageOf(error);
    throw damaged(`its compressed data is broken (${cause})`);
  }
}
