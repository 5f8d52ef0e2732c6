// The white space that `String.prototype.trim` drops, less the line breaks of ASCII, found in UTF-8.

/** The length of the white space character at a place, or 0. */
export function spaceAt(bytes: Uint8Array, at: number): number {
  if (at >= bytes.length) return 0;
  const lead = bytes[at];
  if (lead < 0x80) return lead === 32 || lead === 9 || lead === 11 || lead === 12 ? 1 : 0;
  if (lead === 0xc2) return bytes[at + 1] === 0xa0 ? 2 : 0;
  if (lead < 0xe1 || lead > 0xef || at + 2 >= bytes.length) return 0;
  const code = ((lead & 15) << 12) | ((bytes[at + 1] & 63) << 6) | (bytes[at + 2] & 63);
  return (code <= 0x3000 || code === 0xfeff) && /\s/.test(String.fromCharCode(code)) ? 3 : 0;
}

/** The length of the white space character that ends at a place, or 0. */
export function spaceBefore(bytes: Uint8Array, end: number): number {
  for (let size = 1; size <= 3 && size <= end; size++) if (spaceAt(bytes, end - size) === size) return size;
  return 0;
}
