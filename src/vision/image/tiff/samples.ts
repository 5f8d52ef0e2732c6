import { type Awaitable, isPromise } from "../../../awaitable.ts";
import { FormatError } from "../../../errors.ts";
import { ARRAY_TYPES, type NumberDType } from "../../../tensor/dtype.ts";
import { damaged } from "../decode-errors.ts";
import { expandBlock } from "./blocks.ts";
import type { Header } from "./header.ts";
import { type Values, valuesOf } from "./values.ts";

const MAX_BYTES = 2 ** 31;

/** The image's samples, interleaved. Only zstd makes this a promise, and then `bytes` must stay as they are. */
export function readSamples(bytes: Uint8Array, header: Header, dtype: NumberDType): Awaitable<Values> {
  const { width, height, bands, bits, blockWidth, blockHeight, isPlanar } = header;
  if (!(bands * blockWidth * blockHeight > 0)) throw damaged("its strips or tiles are empty");
  const mostSamples = Math.max(width * height, blockWidth * blockHeight) * bands;
  if (mostSamples * ARRAY_TYPES[dtype].BYTES_PER_ELEMENT >= MAX_BYTES) {
    throw new FormatError("IMAGE_TOO_LARGE", `its ${bands} bands would take 2 GB or more. Cut it into tiles`);
  }
  const samples: Values = new ARRAY_TYPES[dtype](width * height * bands);
  const step = isPlanar ? 1 : bands;
  const rowLength = blockWidth * step;
  const rowBytes = Math.ceil((rowLength * bits) / 8);
  const across = Math.ceil(width / blockWidth);
  const perBand = across * Math.ceil(height / blockHeight);
  const topOf = (index: number) => Math.floor((index % perBand) / across) * blockHeight;

  function place(index: number, block: Uint8Array | undefined): void {
    const [top, left] = [topOf(index), (index % across) * blockWidth];
    const rows = Math.min(blockHeight, height - top);
    if (block && block.length < rows * rowBytes)
      throw damaged(`its image data breaks off near row ${top} of ${height}`);
    const length = Math.min(blockWidth, width - left) * step;
    const values = block && valuesOf(block.subarray(0, rows * rowBytes), header, dtype, rowLength, step);
    const filler = values ? undefined : new ARRAY_TYPES[dtype](length).fill(header.noData);
    for (let y = 0; y < rows; y++) {
      const row = values?.subarray(y * rowLength, y * rowLength + length) ?? (filler as Values);
      const start = ((top + y) * width + left) * bands + Math.floor(index / perBand);
      if (step === bands) samples.set(row, start);
      else for (let x = 0; x < length; x++) samples[start + x * bands] = row[x];
    }
  }

  function readFrom(first: number): Awaitable<Values> {
    for (let index = first; index < (perBand * bands) / step; index++) {
      const block = expandBlock(bytes, header, index, blockHeight * rowBytes);
      if (!isPromise(block)) place(index, block);
      else return block.then((expanded) => place(index, expanded)).then(() => readFrom(index + 1));
    }
    return samples;
  }
  return readFrom(0);
}
