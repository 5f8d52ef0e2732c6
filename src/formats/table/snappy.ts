// Snappy's raw format. A decoder in WebAssembly must copy each page in and out again, which for numbers, being
// mostly stored as they are, costs more than the decoding.

const DAMAGED = "a Snappy block is damaged";

/** Unpacks a block, and gives the number of bytes. */
export function snappyBlock(input: Uint8Array, output: Uint8Array): number {
  /** From this length on, a native copy beats a loop. */
  const longCopy = 64;
  const source = new DataView(input.buffer, input.byteOffset, input.length);
  const target = new DataView(output.buffer, output.byteOffset, output.length);
  const [inputEnd, outputEnd] = [input.length, output.length];
  let from = 0;
  let to = 0;
  // The unpacked size, which the caller knows.
  while (input[from++] > 127);
  while (from < inputEnd) {
    const tag = input[from++];
    let length = (tag >> 2) + 1;
    if ((tag & 3) === 0) {
      if (length > 60) {
        const size = length - 60;
        length = 1;
        for (let byte = 0; byte < size; byte++) length += input[from++] << (8 * byte);
      }
      if (!(length > 0 && from + length <= inputEnd && to + length <= outputEnd)) throw new Error(DAMAGED);
      if (length >= longCopy || from + length + 3 > inputEnd || to + length + 3 > outputEnd)
        output.set(input.subarray(from, from + length), to);
      else
        for (let at = 0; at < length; at += 4)
          target.setInt32(to + at, source.getInt32(from + at, true), true);
      from += length;
    } else {
      let distance: number;
      if ((tag & 3) === 1) {
        length = ((tag >> 2) & 7) + 4;
        distance = ((tag >> 5) << 8) | source.getUint8(from++);
      } else {
        distance = (tag & 3) === 2 ? source.getUint16(from, true) : source.getInt32(from, true);
        from += (tag & 3) === 2 ? 2 : 4;
      }
      if (!(distance > 0 && distance <= to && to + length <= outputEnd)) throw new Error(DAMAGED);
      if (distance < 4 || to + length + 3 > outputEnd)
        for (let at = to; at < to + length; at++) output[at] = output[at - distance];
      else
        for (let at = to; at < to + length; at += 4)
          target.setInt32(at, target.getInt32(at - distance, true), true);
    }
    to += length;
  }
  return to;
}
