/** The widest value that one 32-bit load holds wherever in a byte it starts. */
const MAX_LOADED_BITS = 25;

/**
 * Reads Parquet's mix of repeated and bit-packed runs into all of `output`. If they are one run of `usual`, as
 * the levels of a page with nothing missing are, it writes nothing and gives false.
 */
export function readHybrid(
  bytes: Uint8Array,
  width: number,
  output: Int32Array | Uint8Array,
  usual = -1,
): boolean {
  if (width > 32) throw new Error("a page's values are too wide");
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let from = 0;
  for (let to = 0; to < output.length;) {
    let header = 0;
    for (let scale = 1, more = true; more; scale *= 128) {
      if (from >= bytes.length || scale > 2 ** 28) throw new Error("a page ends before its values do");
      header += (bytes[from] & 127) * scale;
      more = bytes[from++] > 127;
    }
    const length = header >>> 1;
    if ((header & 1) === 0) {
      let value = 0;
      for (let shift = 0; shift < width; shift += 8) value |= view.getUint8(from++) << shift;
      if (value === usual && length >= output.length) return false;
      output.fill(value, to, to + length);
      to += length;
      continue;
    }
    const count = Math.min(length * 8, output.length - to);
    if (from + (count * width) / 8 > bytes.length) throw new Error("a page ends before its values do");
    const loadable =
      width > MAX_LOADED_BITS ? 0 : Math.floor((Math.min(bytes.length - from - 4, 2 ** 27) * 8) / width);
    const loaded = Math.max(0, Math.min(count, loadable));
    unpack(view, from, width, output, to, loaded);
    for (let at = loaded; at < count; at++) output[to + at] = bitsAt(bytes, from * 8 + at * width, width);
    from += length * width;
    to += count;
  }
  return true;
}

/** For values that one load holds each. */
function unpack(
  view: DataView,
  from: number,
  width: number,
  output: Int32Array | Uint8Array,
  to: number,
  count: number,
): void {
  const mask = (1 << width) - 1;
  for (let at = 0, bit = 0; at < count; at++, bit += width)
    output[to + at] = (view.getInt32(from + (bit >>> 3), true) >> (bit & 7)) & mask;
}

function bitsAt(bytes: Uint8Array, start: number, width: number): number {
  let value = 0;
  for (let bit = 0; bit < width; bit++)
    value |= ((bytes[Math.floor((start + bit) / 8)] >> ((start + bit) % 8)) & 1) << bit;
  return value;
}
