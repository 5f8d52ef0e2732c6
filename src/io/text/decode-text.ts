// The one place where bytes become text.
import { invalid } from "../../checks.ts";
import { FormatError } from "../../errors.ts";
import { concatBytes, withLongHead } from "../bytes.ts";
import { detectEncoding, type Encoding, HEAD_BYTES, type TextOptions, wholeLength } from "./encoding.ts";

export type { TextOptions };

/** Decodes whole characters; undefined if the bytes are not valid in its encoding. */
export type Decode = (bytes: Uint8Array) => string | undefined;

const REPLACEMENT = "\ufffd";
const ADVICE_BYTES = 1 << 16;

const unicodeDecoders = new Map<string, TextDecoder>();

/** For UTF-8 and UTF-16, which need no library; undefined for other encodings. */
export function unicodeDecoder({ label, unit }: Encoding): Decode | undefined {
  if (label !== "utf-8" && unit !== 2) return undefined;
  const decoder = unicodeDecoders.get(label) ?? new TextDecoder(label, { fatal: true, ignoreBOM: true });
  unicodeDecoders.set(label, decoder);
  return (bytes) => {
    try {
      return decoder.decode(bytes);
    } catch (error) {
      if (error instanceof TypeError) return undefined;
      throw error;
    }
  };
}

export async function decoderFor(encoding: Encoding, name: string): Promise<Decode> {
  const unicode = unicodeDecoder(encoding);
  if (unicode) return unicode;
  const { label } = encoding;
  const decode = await (await import("./code-pages.node.ts")).codePageDecoder(label);
  if (!decode)
    throw invalid(name, "encoding", 'a known encoding, such as "windows-1252" or "shift_jis"', label);
  return (bytes) => {
    const text = decode(bytes);
    return text.includes(REPLACEMENT) ? undefined : text;
  };
}

/** Line breaks of any kind: LF, CRLF or CR. */
export function countLineBreaks(text: string): number {
  let count = 0;
  for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) count++;
  for (let at = text.indexOf("\r"); at >= 0; at = text.indexOf("\r", at + 1)) {
    if (text[at + 1] !== "\n") count++;
  }
  return count;
}

/** The error for `bytes` that did not decode, which start on line `firstLine`, if that is known. */
export async function encodingError(
  bytes: Uint8Array,
  encoding: Encoding,
  name: string,
  firstLine: number | null,
): Promise<FormatError> {
  const decode = await decoderFor(encoding, name);
  const start = (length: number) => {
    const part = bytes.subarray(0, length);
    return decode(part.subarray(0, wholeLength(part, encoding)));
  };
  let good = 0;
  for (let bad = bytes.length + 1; bad - good > 1;) {
    const middle = Math.floor((good + bad) / 2);
    if (start(middle) === undefined) bad = middle;
    else good = middle;
  }
  const before = start(good) ?? "";
  const context = /[^\r\n]*$/.exec(before.slice(-24))?.[0];
  const place = firstLine === null ? name : `${name}, line ${firstLine + countLineBreaks(before)}`;
  const cause = `the bytes ${context ? `after ${JSON.stringify(context)} ` : ""}are not valid ${encoding.label}`;
  let advice = "The file is damaged or cut short, or it mixes encodings: save it again as UTF-8.";
  if (encoding.unit === 1 && encoding.markLength === 0) {
    const sample = bytes.subarray(Math.max(0, good - HEAD_BYTES), good + ADVICE_BYTES);
    const likely = await (await import("./code-pages.node.ts")).likelyCodePages(sample);
    const names = [...new Set([...likely, "windows-1252"])].filter((label) => label !== encoding.label);
    advice =
      "A code page cannot be told for sure from the bytes: save the file as UTF-8, or pass its encoding " +
      `(perhaps encoding: ${names.map((label) => `"${label}"`).join(" or ")}).`;
  }
  return new FormatError("BAD_ENCODING", `${place}: ${cause}. ${advice}`);
}

/** A file's text, without its byte-order mark. Bytes that do not fit the encoding are an error. */
export async function decodeText(bytes: Uint8Array, options: TextOptions): Promise<string> {
  const encoding = detectEncoding(bytes, options);
  const body = bytes.subarray(encoding.markLength);
  const text = (await decoderFor(encoding, options.name))(body);
  if (text === undefined) throw await encodingError(body, encoding, options.name, 1);
  return text;
}

/** {@link decodeText} piece by piece. No piece is empty, and none ends inside a character. */
export async function* decodeChunks(
  chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  options: TextOptions,
): AsyncGenerator<string> {
  let reader: { encoding: Encoding; decode: Decode } | undefined;
  let rest: Uint8Array = new Uint8Array(0);
  let line = 1;
  let afterReturn = false;
  const take = async ({ encoding, decode }: NonNullable<typeof reader>, length: number) => {
    const text = decode(rest.subarray(0, length));
    if (afterReturn && rest[encoding.bigEndian ? encoding.unit - 1 : 0] === 0x0a) line--;
    if (text === undefined) throw await encodingError(rest, encoding, options.name, line);
    line += countLineBreaks(text);
    afterReturn = text.endsWith("\r");
    rest = new Uint8Array(rest.subarray(length));
    return text;
  };
  for await (const chunk of withLongHead(chunks, HEAD_BYTES)) {
    if (reader) rest = rest.length === 0 ? chunk : concatBytes([rest, chunk]);
    else {
      const encoding = detectEncoding(chunk, options);
      reader = { encoding, decode: await decoderFor(encoding, options.name) };
      rest = chunk.subarray(encoding.markLength);
    }
    const length = wholeLength(rest, reader.encoding);
    if (length > 0) yield await take(reader, length);
  }
  if (reader && rest.length > 0) yield await take(reader, rest.length);
}
