import { cutInHeader, damaged } from "../decode-errors.ts";
import type { FileNotes } from "../file-index.ts";
import { Image } from "../image.ts";
import { kernel } from "../kernel.ts";
import { splitRows } from "../planes.ts";
import type { Raster } from "../raster.ts";
import { checkSize, type ResolvedImageOptions } from "../read-options.ts";
import { PALETTE_SIZE, readPalette, unpack, viewOf } from "../readers/samples.ts";
import type { StoredSource } from "../source.ts";
import { type PngChunks, readChunks } from "./chunks.ts";
import { type Header, readHeader } from "./header.ts";
import { readPngOrientation } from "./orientation.ts";
import { type Pass, readPasses, scaleOf, unfilter, widened } from "./rows.ts";

/** A source where the file's bytes are the pixels that are wanted, as in photos and masks. Otherwise a raster. */
export function openPng(
  bytes: Uint8Array,
  options: ResolvedImageOptions,
  notes?: FileNotes,
): StoredSource | Raster {
  const chunks = readChunks(bytes);
  if (!chunks.IHDR) throw cutInHeader();
  const header = readHeader(chunks.IHDR);
  const { width, height, channels, depth, indexed, interlaced } = header;
  checkSize(width, height, options);
  if (chunks.data.length === 0) throw cutInHeader();
  if (indexed && !chunks.PLTE) throw damaged("it has indices but no palette");
  const orientation = options.exifOrientation ? readPngOrientation(chunks) : 1;
  const needsColors = indexed ? options.mode !== "palette" : chunks.tRNS && options.mode === "rgba";
  if (depth > 8 || interlaced || needsColors) return { ...readRaster(chunks, header, options), orientation };

  return {
    width,
    height,
    channels,
    orientation,
    toPlanes(region) {
      const bottom = region.top + region.height;
      const [pass] = readPasses(chunks.data, header, options, notes, bottom);
      unfilter(pass, header, bottom, region.left + region.width);
      const { pointer, stride } = widened(pass, header, bottom);
      return splitRows(pointer + region.top * stride + region.left * channels, stride, region, channels);
    },
    toImage() {
      const data = kernel().scoped(() =>
        readSamples(readPasses(chunks.data, header, options, notes), header),
      );
      return new Image({ width, height, channels, data: data as Uint8Array });
    },
  };
}

function readRaster(
  { data: parts, PLTE, tRNS }: PngChunks,
  header: Header,
  options: ResolvedImageOptions,
): Raster {
  const { width, height, channels, depth } = header;
  const data = kernel().scoped(() => readSamples(readPasses(parts, header, options), header));
  const raster = { width, height, channels, data };
  if (header.indexed && PLTE) {
    const palette = readPalette(PLTE, 3, "rgb");
    for (const [i, alpha] of tRNS?.subarray(0, PALETTE_SIZE).entries() ?? []) palette[4 * i + 3] = alpha;
    return { ...raster, palette, nativeChannels: tRNS ? 4 : 3 };
  }
  const largest = 2 ** depth - 1;
  if (channels % 2 === 0 || !tRNS || tRNS.length < 2 * channels) return raster;
  const colorKey = Array.from(
    { length: channels },
    (_, c) => (viewOf(tRNS).getUint16(2 * c) & largest) * scaleOf(header),
  );
  return { ...raster, colorKey };
}

function readSamples(passes: readonly Pass[], header: Header): Raster["data"] {
  const { width, height, channels, depth } = header;
  const Samples = depth === 16 ? Uint16Array : Uint8Array;
  const data = new Samples(width * height * channels);
  for (const pass of passes) {
    const { left, top, across, down, columns, rows } = pass;
    unfilter(pass, header, rows, columns);
    const { pointer, stride } = widened(pass, header, rows);
    const sparse = across > 1 ? new Samples(columns * channels) : undefined;
    for (let row = 0, y = top; row < rows; row++, y += down) {
      const target = data.subarray((y * width + left) * channels, (y + 1) * width * channels);
      unpack(kernel().bytes, pointer + row * stride, Math.max(depth, 8), sparse ?? target);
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
