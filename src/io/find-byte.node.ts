const { indexOf } = Buffer.prototype;

/** Like `bytes.indexOf`, but by memchr, where a typed array looks at one byte after the other. */
export function findByte(bytes: Uint8Array, byte: number, from: number): number {
  return indexOf.call(bytes, byte, from);
}
