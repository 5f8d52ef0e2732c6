import { deflateSync, gzipSync } from "node:zlib";

/** A gzip file ends with the same checksum that PNG uses, then the length. */
export const crcOf = (bytes) => Buffer.from(gzipSync(bytes).subarray(-8, -4)).reverse();

function uint32(value) {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return bytes;
}

/** A PNG of one plain `row`, or of `rows` that start with their filters, with further `chunks` by type. */
export function png({
  width,
  depth = 8,
  colorType = 0,
  row,
  rows = [Buffer.concat([Buffer.of(0), Buffer.from(row)])],
  chunks = {},
}) {
  const all = {
    IHDR: [...uint32(width), ...uint32(rows.length), depth, colorType, 0, 0, 0],
    ...chunks,
    IDAT: deflateSync(Buffer.concat(rows)),
    IEND: [],
  };
  const parts = Object.entries(all).flatMap(([type, data]) => {
    const body = Buffer.concat([Buffer.from(type), Buffer.from(data)]);
    return [uint32(data.length), body, crcOf(body)];
  });
  return Buffer.concat([Buffer.from("\x89PNG\r\n\x1a\n", "latin1"), ...parts]);
}
