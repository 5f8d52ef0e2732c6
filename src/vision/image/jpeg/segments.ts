export const BASELINE_FRAME = 0xc0;
export const PROGRESSIVE_FRAME = 0xc2;
export const HUFFMAN_TABLES = 0xc4;
const FIRST_RESTART = 0xd0;
const START_OF_IMAGE = 0xd8;
export const END_OF_IMAGE = 0xd9;
export const START_OF_SCAN = 0xda;
export const QUANTIZATION_TABLES = 0xdb;
export const RESTART_INTERVAL = 0xdd;
export const APP0 = 0xe0;
export const APP1 = 0xe1;
export const COMMENT = 0xfe;

/** A Huffman table's id is its number, plus this for an AC table. */
export const AC_CLASS = 0x10;

export interface Segment {
  readonly marker: number;
  readonly body: Uint8Array;
  readonly end: number;
}

export const uint16 = (bytes: Uint8Array, at: number) => (bytes[at] << 8) | bytes[at + 1];

/** Stuffed zeros, fill bytes and bare markers are passed over. */
const isMarker = (code: number) => code > 1 && code < 0xff && (code < FIRST_RESTART || code > START_OF_IMAGE);

/** The first segment at or after `from`, unless the file ends before it does. */
export function nextSegment(bytes: Uint8Array, from: number): Segment | undefined {
  let at = from;
  while (at < bytes.length && !(bytes[at] === 0xff && isMarker(bytes[at + 1]))) at++;
  const marker = bytes[at + 1];
  const end = at + 2 + (marker === END_OF_IMAGE ? 0 : Math.max(2, uint16(bytes, at + 2)));
  return end > bytes.length ? undefined : { marker, body: bytes.subarray(at + 4, end), end };
}
