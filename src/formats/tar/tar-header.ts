// Tar headers (POSIX ustar and pax, and GNU's long names). Not tar-stream's: it only reads whole streams, and
// asynchronously, while a sample is a range of a file that must be read in microseconds.
import { concatBytes } from "../../io/bytes.ts";

export const BLOCK = 512;

const NAME = { at: 0, length: 100 };
const SIZE = { at: 124, length: 12 };
const CHECKSUM = { at: 148, length: 8 };
const PREFIX = { at: 345, length: 155 };
const TYPE_AT = 156;
const MAGIC_AT = 257;
const SPACE = 0x20;

type Field = typeof NAME;

export interface TarHeader {
  readonly name: string;
  readonly size: number;
  /** "0" for a file, "5" for a folder, "x" for pax records, and so on. */
  readonly type: string;
}

const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
const encoder = new TextEncoder();

export function paddingAfter(size: number): number {
  return (BLOCK - (size % BLOCK)) % BLOCK;
}

export function textIn(bytes: Uint8Array, { at, length }: Field = { at: 0, length: bytes.length }): string {
  let end = at;
  while (end < at + length && bytes[end] !== 0) end++;
  return decoder.decode(bytes.subarray(at, end));
}

function numberIn(block: Uint8Array, { at, length }: Field): number {
  let value = 0;
  // GNU stores what octal cannot hold in base 256.
  if (block[at] === 0x80) {
    for (let i = 1; i < length; i++) value = value * 256 + block[at + i];
    return value;
  }
  for (let i = at; i < at + length && block[i] !== 0; i++) {
    const digit = block[i] - 0x30;
    if (block[i] !== SPACE) value = digit >= 0 && digit < 8 ? value * 8 + digit : Number.NaN;
  }
  return value;
}

function checksumOf(block: Uint8Array): number {
  let sum = CHECKSUM.length * SPACE;
  for (let at = 0; at < CHECKSUM.at; at++) sum += block[at];
  for (let at = CHECKSUM.at + CHECKSUM.length; at < BLOCK; at++) sum += block[at];
  return sum;
}

export function parseHeader(block: Uint8Array): TarHeader | "zeros" | "invalid" {
  const checksum = checksumOf(block);
  if (checksum === CHECKSUM.length * SPACE) return "zeros";
  const size = numberIn(block, SIZE);
  if (checksum !== numberIn(block, CHECKSUM) || !Number.isSafeInteger(size)) return "invalid";
  // "ustar\0" has a prefix, where GNU's "ustar " keeps times.
  const hasPrefix = block[PREFIX.at] !== 0 && textIn(block, { at: MAGIC_AT, length: 6 }) === "ustar";
  const name = hasPrefix ? `${textIn(block, PREFIX)}/${textIn(block, NAME)}` : textIn(block, NAME);
  return { name, size, type: String.fromCharCode(block[TYPE_AT] || 0x30) };
}

/** What pax records say of the next member. Each is "<length> <name>=<value>\n". */
export function parsePax(bytes: Uint8Array): Partial<TarHeader> | "invalid" {
  const found: { name?: string; size?: number; type?: string } = {};
  for (let at = 0; at < bytes.length;) {
    let length = 0;
    let space = at;
    while (bytes[space] >= 0x30 && bytes[space] <= 0x39) length = length * 10 + bytes[space++] - 0x30;
    if (bytes[space] !== SPACE || bytes[at + length - 1] !== 0x0a || at + length <= space) return "invalid";
    const record = decoder.decode(bytes.subarray(space + 1, at + length - 1));
    if (record.startsWith("path=")) found.name = record.slice("path=".length);
    else if (/^size=\d{1,15}$/.test(record)) found.size = Number(record.slice("size=".length));
    else if (record.startsWith("GNU.sparse.")) found.type = "S";
    at += length;
  }
  return found;
}

/** The blocks before a file's contents. They hold no time and no owner, so equal rows give equal shards. */
export function encodeHeader(name: string, size: number, type = "0"): Uint8Array {
  const block = new Uint8Array(BLOCK);
  const put = (text: string, at: number) => encoder.encodeInto(text, block.subarray(at));
  const octal = (value: number, digits: number) => value.toString(8).padStart(digits, "0");
  const shortName = name.replace(/[^ -~]/g, "_").slice(0, NAME.length);
  put(shortName, NAME.at);
  // Mode, owner, group, size and time.
  put(`0000644\0${octal(0, 7)}\0${octal(0, 7)}\0${octal(size, 11)}\0${octal(0, 11)}`, NAME.length);
  put(type, TYPE_AT);
  put("ustar\u000000", MAGIC_AT);
  put(`${octal(checksumOf(block), 6)}\0 `, CHECKSUM.at);
  if (shortName === name) return block;

  // A record's length counts its own digits.
  const rest = encoder.encode(` path=${name}\n`).length;
  const length = rest + String(rest + String(rest).length).length;
  const record = encoder.encode(`${length} path=${name}\n`);
  return concatBytes([
    encodeHeader("PaxHeader", length, "x"),
    record,
    new Uint8Array(paddingAfter(length)),
    block,
  ]);
}
