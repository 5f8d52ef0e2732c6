import { findByte } from "../../io/find-byte.node.ts";
import { detectEncoding, type Encoding, type TextOptions } from "../../io/text/encoding.ts";

export const LF = 0x0a;
const CR = 0x0d;
/** Enough to hold the first line break of any file that ends its lines with CR alone. */
export const HEAD_BYTES = 1 << 16;

/** How a file's bytes make rows. */
export interface LineFormat extends Encoding {
  /** LF, or CR where the file starts with no LF. A stray CR in other files splits nothing, so numbers stay right. */
  readonly terminator: number;
  /** Whether the rows are the elements of a JSON array, and not lines. */
  readonly array?: boolean;
}

/** `head` is the file's first {@link HEAD_BYTES}, or fewer if they are all of it or hold an LF. */
export function detectLineFormat(head: Uint8Array, options: TextOptions): LineFormat {
  const encoding = detectEncoding(head, options);
  const onlyReturns =
    findUnit(head.subarray(0, HEAD_BYTES), LF, 0, encoding) < 0 &&
    findUnit(head.subarray(0, HEAD_BYTES - encoding.unit), CR, 0, encoding) >= 0;
  return { ...encoding, terminator: onlyReturns ? CR : LF };
}

/** Where the code unit `code` next starts; -1 if nowhere. `from` is the start of a unit. */
export function findUnit(bytes: Uint8Array, code: number, from: number, encoding: Encoding): number {
  const { unit, bigEndian } = encoding;
  if (unit === 1) return findByte(bytes, code, from);
  for (let at = findByte(bytes, code, from); at >= 0; at = findByte(bytes, code, at + 1)) {
    const start = at - (bigEndian ? unit - 1 : 0);
    if (start >= from && (start - from) % unit === 0 && unitAt(bytes, start, encoding) === code) return start;
  }
  return -1;
}

/** The code unit that starts at `at`; NaN if the bytes end in it. */
export function unitAt(bytes: Uint8Array, at: number, { unit, bigEndian }: Encoding): number {
  let code = 0;
  for (let place = 0; place < unit; place++)
    code = code * 256 + bytes[at + (bigEndian ? place : unit - 1 - place)];
  return code;
}

/** White space; zero, for the other bytes of a UTF-16 unit; and the end-of-file mark of DOS. */
function isBlank(byte: number): boolean {
  return (
    byte <= 0x20 &&
    (byte === 0x20 || byte === LF || byte === CR || byte === 0x09 || byte === 0 || byte === 0x1a)
  );
}

/** Where the first unit from `from` on that is not blank starts; the length if there is none. */
export function skipBlanks(bytes: Uint8Array, from: number, { unit }: Encoding): number {
  let at = from;
  while (at < bytes.length && isBlank(bytes[at])) at++;
  return at === bytes.length ? at : at - ((at - from) % unit);
}

/** The line that starts at `start` and whose terminator, or whose file's end, is at `end`. */
export function lineIn(bytes: Uint8Array, start: number, end: number, format: LineFormat): Uint8Array {
  const last = end - format.unit;
  return bytes.subarray(start, last >= start && unitAt(bytes, last, format) === CR ? last : end);
}

export function firstLine(bytes: Uint8Array, format: LineFormat): Uint8Array {
  const end = findUnit(bytes, format.terminator, 0, format);
  return lineIn(bytes, 0, end < 0 ? bytes.length : end, format);
}
