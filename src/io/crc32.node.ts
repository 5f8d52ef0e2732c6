import zlib from "node:zlib";

export function crc32(bytes: Uint8Array): number {
  if (zlib.crc32) return zlib.crc32(bytes);
  // Before Node 20.15, zlib tells it only in the trailer of a gzip stream.
  const stored = zlib.gzipSync(bytes, { level: 0 });
  return stored.readUInt32LE(stored.length - 8);
}
