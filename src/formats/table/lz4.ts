// LZ4, as Parquet and Arrow wrap it. No library on npm reads all three wrappings synchronously.

const MIN_MATCH = 4;
const FRAME_MAGIC = 0x184d2204;
const [HAS_DICTIONARY, HAS_CONTENT_SUM, HAS_SIZE, HAS_BLOCK_SUMS] = [1, 4, 8, 16];
/** From this length on, a native copy beats a loop. */
const LONG_COPY = 32;

/** Unpacks one block to `output[start]` on, and gives where it ends. Matches may reach into earlier blocks. */
export function lz4Block(input: Uint8Array, output: Uint8Array, start = 0): number {
  let from = 0;
  let to = start;
  while (from < input.length) {
    const token = input[from++];
    let length = token >> 4;
    for (let more = length === 15; more; more = input[from++] === 255) length += input[from];
    if (!(from + length <= input.length && to + length <= output.length))
      throw new Error("an LZ4 block is damaged");
    if (length >= LONG_COPY) output.set(input.subarray(from, from + length), to);
    else for (let at = 0; at < length; at++) output[to + at] = input[from + at];
    from += length;
    to += length;
    if (from === input.length) break;

    const distance = input[from] | (input[from + 1] << 8);
    from += 2;
    length = token & 15;
    for (let more = length === 15; more; more = input[from++] === 255) length += input[from];
    const end = to + length + MIN_MATCH;
    if (!(distance > 0 && distance <= to && end <= output.length)) throw new Error("an LZ4 block is damaged");
    if (length >= LONG_COPY && distance >= end - to) output.copyWithin(to, to - distance, end - distance);
    else for (; to < end; to++) output[to] = output[to - distance];
    to = end;
  }
  return to;
}

/** Blocks that each follow their two sizes, as Hadoop writes them; or else one bare block. */
export function lz4Hadoop(input: Uint8Array, output: Uint8Array): number {
  const view = new DataView(input.buffer, input.byteOffset, input.length);
  const blocks: Uint8Array[] = [];
  let [from, size] = [0, 0];
  while (from + 8 < input.length) {
    size += view.getUint32(from);
    const end = from + 8 + view.getUint32(from + 4);
    blocks.push(input.subarray(from + 8, end));
    from = end;
  }
  if (from !== input.length || size !== output.length) return lz4Block(input, output);
  return blocks.reduce((to, block) => lz4Block(block, output, to), 0);
}

/** The standard frames. Their checksums are not verified. */
export function lz4Frames(input: Uint8Array, output: Uint8Array): number {
  const view = new DataView(input.buffer, input.byteOffset, input.length);
  let to = 0;
  for (let from = 0; from < input.length;) {
    if (view.getUint32(from, true) !== FRAME_MAGIC) throw new Error("an LZ4 frame is damaged");
    const flags = input[from + 4];
    from += 7 + (flags & HAS_SIZE ? 8 : 0) + (flags & HAS_DICTIONARY ? 4 : 0);
    for (let size = view.getInt32(from, true); size !== 0; size = view.getInt32(from, true)) {
      // The top bit marks a block that is stored as it is.
      const block = input.subarray(from + 4, from + 4 + (size & 0x7fffffff));
      if (size < 0) output.set(block, to);
      to = size < 0 ? to + block.length : lz4Block(block, output, to);
      from += 4 + block.length + (flags & HAS_BLOCK_SUMS ? 4 : 0);
    }
    from += 4 + (flags & HAS_CONTENT_SUM ? 4 : 0);
  }
  return to;
}
