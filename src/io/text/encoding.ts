import { invalid } from "../../checks.ts";
import { FormatError } from "../../errors.ts";
import { startsWithBytes } from "../bytes.ts";

export interface TextOptions {
  /** The file, as errors name it. */
  readonly name: string;
  /** For files that are not Unicode, such as "windows-1252". A byte-order mark overrules it. */
  readonly encoding?: string;
}

/** How a file's bytes stand for text. Plain data, so it travels to workers. */
export interface Encoding {
  readonly label: string;
  /** The length of the byte-order mark. */
  readonly markLength: number;
  /** Bytes per code unit. */
  readonly unit: 1 | 2 | 4;
  readonly bigEndian: boolean;
}

/** How much of a file {@link detectEncoding} should see. */
export const HEAD_BYTES = 4096;

const MARKS: readonly [label: string, mark: number[]][] = [
  ["utf-8", [0xef, 0xbb, 0xbf]],
  ["utf-32le", [0xff, 0xfe, 0, 0]],
  ["utf-32be", [0, 0, 0xfe, 0xff]],
  ["utf-16le", [0xff, 0xfe]],
  ["utf-16be", [0xfe, 0xff]],
];

const NOT_TEXT: readonly [what: string, magic: number[]][] = [
  ["a zip archive or an Excel workbook", [0x50, 0x4b, 3, 4]],
  ["an Excel or Word document", [0xd0, 0xcf, 0x11, 0xe0]],
  ["compressed with gzip", [0x1f, 0x8b]],
  ["compressed with zstd", [0x28, 0xb5, 0x2f, 0xfd]],
  ["compressed with xz", [0xfd, 0x37, 0x7a, 0x58, 0x5a]],
  ["a Parquet file", [0x50, 0x41, 0x52, 0x31, 0x15]],
];

function encodingOf(label: string, markLength = 0): Encoding {
  const unit = label.startsWith("utf-16") ? 2 : label.startsWith("utf-32") ? 4 : 1;
  return { label, markLength, unit, bigEndian: unit > 1 && label.endsWith("be") };
}

/** By the byte-order mark, then the option, then UTF-16's zero bytes; else UTF-8. Code pages are never guessed. */
export function detectEncoding(bytes: Uint8Array, { name, encoding }: TextOptions): Encoding {
  if (encoding !== undefined && typeof encoding !== "string") {
    throw invalid(name, "encoding", 'a name such as "windows-1252"', encoding);
  }
  const marked = MARKS.find(([, mark]) => startsWithBytes(bytes, mark));
  if (marked) return encodingOf(marked[0], marked[1].length);
  const binary = NOT_TEXT.find(([, magic]) => startsWithBytes(bytes, magic));
  if (binary) {
    throw new FormatError("NOT_TEXT", `${name} is ${binary[0]}, not text. Unpack it, or save it as text.`);
  }

  const head = bytes.subarray(0, HEAD_BYTES);
  const zeros = [0, 0];
  for (let at = head.indexOf(0); at >= 0; at = head.indexOf(0, at + 1)) zeros[at % 2]++;
  const order = zeros[0] > zeros[1] ? "be" : "le";
  if (encoding !== undefined) {
    const [, bits, given] = /^utf[-_]?(8|16|32)[-_]?(le|be|sig)?$/i.exec(encoding) ?? [];
    if (!bits) return encodingOf(encoding.toLowerCase());
    return encodingOf(bits === "8" ? "utf-8" : `utf-${bits}${given?.toLowerCase() ?? order}`);
  }
  const [few, many] = zeros.sort((a, b) => a - b);
  if (many === 0) return encodingOf("utf-8");
  // Spaces, digits and line breaks have a zero byte in UTF-16, always on the same side.
  if (many > 3 * few && many > 1 && many >= head.length / 40) return encodingOf(`utf-16${order}`);
  const line = head.subarray(0, head.indexOf(0)).filter((byte) => byte === 0x0a).length + 1;
  throw new FormatError(
    "BAD_ENCODING",
    `${name}, line ${line}: there is a zero byte, so this is not UTF-8 text, or it is damaged. ` +
      'If it is text, pass its encoding, such as encoding: "utf-16le" or "utf-8".',
  );
}

/** The length of the longest start of `bytes` that surely ends between two characters. */
export function wholeLength(bytes: Uint8Array, { label, unit, bigEndian }: Encoding): number {
  let end = bytes.length - (bytes.length % unit);
  if (unit === 2) return (bytes[end - (bigEndian ? 2 : 1)] & 0xfc) === 0xd8 ? end - 2 : end;
  if (unit === 4) return end;
  if (label === "utf-8") {
    while (end > bytes.length - 3 && (bytes[end - 1] & 0xc0) === 0x80) end--;
    return bytes[end - 1] >= 0xc0 ? end - 1 : bytes.length;
  }
  // No multi-byte code page uses a byte below "0" inside a character.
  while (end > 0 && bytes[end - 1] >= 0x30) end--;
  return end;
}
