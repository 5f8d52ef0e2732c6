// The compression of Parquet's pages and Arrow's buffers.
import { brotliDecompressSync, gunzipSync } from "node:zlib";
import { allocateBytes } from "../../io/local-source.node.ts";
import { loadZstd } from "../../io/zstd.node.ts";
import { lz4Block, lz4Frames, lz4Hadoop } from "./lz4.ts";
import { snappyBlock } from "./snappy.ts";

/** Gives exactly `size` bytes, or fails. With `isBrief`, they may last only until the next call. */
export type Unpack = (input: Uint8Array, size: number, isBrief?: boolean) => Uint8Array;

const brief = new Uint8Array(2 << 20);

const into =
  (unpack: (input: Uint8Array, output: Uint8Array) => number): Unpack =>
  (input, size, isBrief) => {
    const output = isBrief && size <= brief.length ? brief.subarray(0, size) : allocateBytes(size);
    return output.subarray(0, unpack(input, output));
  };

const byZlib =
  (unpack: typeof gunzipSync): Unpack =>
  (input, size) => {
    const { buffer, byteOffset, length } = unpack(input, {
      maxOutputLength: size,
      chunkSize: Math.min(size + 64, 4 << 20),
    });
    return new Uint8Array(buffer, byteOffset, length);
  };

/** For each codec, the most that a byte can unpack to, and a way to its decoder. */
const CODECS: Readonly<Record<string, [mostPerByte: number, load: () => Unpack | Promise<Unpack>]>> = {
  UNCOMPRESSED: [1, () => (input) => input],
  SNAPPY: [22, () => into(snappyBlock)],
  ZSTD: [
    2 ** 15,
    async () => {
      const zstd = await loadZstd();
      return (input, size) => zstd.decompress(input, size);
    },
  ],
  LZ4: [255, () => into(lz4Hadoop)],
  LZ4_RAW: [255, () => into(lz4Block)],
  LZ4_FRAME: [255, () => into(lz4Frames)],
  // These two take memory only as they fill it.
  GZIP: [Infinity, () => byZlib(gunzipSync)],
  BROTLI: [Infinity, () => byZlib(brotliDecompressSync)],
};

export async function unpackerFor(codec: string): Promise<Unpack> {
  if (!Object.hasOwn(CODECS, codec)) throw new Error(`its compression, ${codec}, is not supported`);
  const [mostPerByte, load] = CODECS[codec];
  const unpack = await load();
  return (input, size, isBrief) => {
    if (size === 0) return new Uint8Array(0);
    if (!(size > 0 && size <= input.length * mostPerByte))
      throw new Error(`it claims that ${input.length} bytes unpack to ${size}`);
    const output = unpack(input, size, isBrief);
    if (output.length !== size)
      throw new Error(`${size} bytes were expected, and ${output.length} were unpacked`);
    return output;
  };
}
