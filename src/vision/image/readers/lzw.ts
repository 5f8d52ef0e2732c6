import { damaged } from "../decode-errors.ts";

const MAX_CODE_BITS = 12;
const MAX_CODES = 2 ** MAX_CODE_BITS;

/**
 * Up to `count` bytes. Every string in the dictionary was output before, so it is kept as a span of the output.
 * TIFF packs its codes from the highest bit, and widens them one code earlier than GIF.
 */
export function expandLzw(
  codes: Uint8Array,
  rootBits: number,
  count: number,
  dialect: "gif" | "tiff",
): Uint8Array {
  if (rootBits < 1 || rootBits >= MAX_CODE_BITS) throw damaged(`its codes start at ${rootBits} bits`);
  const output = new Uint8Array(count);
  const starts = new Uint32Array(MAX_CODES);
  const lengths = new Uint16Array(MAX_CODES);
  const early = dialect === "tiff" ? 1 : 0;
  const clear = 1 << rootBits;
  const stop = clear + 1;
  // The newest entry: the last string and one index more, which the next code supplies.
  let newest = stop;
  let codeBits = rootBits + 1;
  let written = 0;
  for (let bit = 0; written < count && bit + codeBits <= codes.length * 8; ) {
    const at = bit >>> 3;
    const bits = early
      ? ((codes[at] << 16) | (codes[at + 1] << 8) | codes[at + 2]) >> (24 - codeBits - (bit & 7))
      : (codes[at] | (codes[at + 1] << 8) | (codes[at + 2] << 16)) >> (bit & 7);
    const code = bits & ((1 << codeBits) - 1);
    bit += codeBits;
    if (code === stop) break;
    if (code === clear) {
      newest = stop;
      codeBits = rootBits + 1;
      continue;
    }
    if (code > newest) throw damaged("its compressed data uses a code that it has not defined");
    const length = code < clear ? 1 : Math.min(lengths[code], count - written);
    if (code < clear) output[written] = code;
    else for (let i = 0; i < length; i++) output[written + i] = output[starts[code] + i];
    if (newest < MAX_CODES - 1) {
      starts[++newest] = written;
      lengths[newest] = length + 1;
      if (newest + early >= 1 << codeBits && codeBits < MAX_CODE_BITS) codeBits++;
    }
    written += length;
  }
  return output.subarray(0, written);
}
