// Finds a TIFF's strips or tiles, and undoes their compression.
import type { Awaitable } from "../../../awaitable.ts";
import { messageOf } from "../../../errors.ts";
import { damaged } from "../decode-errors.ts";
import { kernel } from "../kernel.ts";
import { inflate } from "../png/inflate.ts";
import { expandLzw } from "../readers/lzw.ts";
import type { Header } from "./header.ts";
import { unpackZstd } from "./zstd.node.ts";

/** Gives about `length` bytes, in memory of their own. */
type Expander = (block: Uint8Array, length: number) => Awaitable<Uint8Array>;

const deflate: Expander = (block, expected) =>
  kernel().scoped(() => {
    const { pointer, length } = inflate([block], expected);
    return kernel().bytes.slice(pointer, pointer + length);
  });

/** By the number of the compression. */
const EXPANDERS: Record<number, Expander | undefined> = {
  1: (block, length) => block.slice(0, length),
  5: (block, length) => expandLzw(block, 8, length, "tiff"),
  8: deflate,
  32773: expandRuns,
  32946: deflate,
  50000: (block) =>
    unpackZstd(block.slice()).catch((cause) => {
      throw damaged(`its compressed data could not be read (${messageOf(cause)})`);
    }),
};

export const canExpand = ({ compression }: Header) => compression in EXPANDERS;

/** Undefined for a block that was left out. */
export function expandBlock(bytes: Uint8Array, header: Header, index: number, length: number) {
  const { offsets, lengths, compression } = header;
  if (!offsets || !lengths || index >= Math.min(offsets.count, lengths.count)) {
    throw damaged("it lists too few strips or tiles for its size");
  }
  const start = offsets.at(index);
  const end = start + lengths.at(index);
  if (end > bytes.length) throw damaged("the file ends inside its image data");
  return end > start ? EXPANDERS[compression]?.(bytes.subarray(start, end), length) : undefined;
}

/** PackBits: a signed count, then as many bytes and one more, or if it is negative one byte to repeat. */
function expandRuns(block: Uint8Array, length: number): Uint8Array {
  const result = new Uint8Array(length);
  let written = 0;
  for (let at = 0; at + 1 < block.length && written < length;) {
    const count = block[at++];
    if (count < 128) {
      const literal = block.subarray(at, at + Math.min(count + 1, length - written));
      result.set(literal, written);
      written += literal.length;
      at += count + 1;
    } else if (count > 128) {
      result.fill(block[at++], written, written + 257 - count);
      written += 257 - count;
    }
  }
  return result.subarray(0, written);
}
