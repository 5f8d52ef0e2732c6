import type { Decode } from "../../io/text/decode-text.ts";
import { type LineFormat, unitAt } from "./line-format.ts";

export const [QUOTE, BACKSLASH, COMMA, COLON, OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] =
  Array.from('"\\,:[]{}', (character) => character.charCodeAt(0));

const leadsByLabel = new Map<string, Uint8Array>();

/** Finds where a JSON value ends, in bytes that are not decoded. Whether it is valid is left to the parser. */
export class JsonScanner {
  /** Of the last search: the line breaks that it passed, and the brackets that were open when it stopped. */
  lines = 0;
  depth = 0;
  readonly #format: LineFormat;
  /** The bytes that start a character of two. In Shift JIS and GBK, the second may be a backslash. */
  readonly #leads?: Uint8Array;

  constructor(format: LineFormat, decode: Decode) {
    this.#format = format;
    if (format.unit > 1 || format.label === "utf-8") return;
    const isLead = (_: unknown, byte: number) => (decode(Uint8Array.of(byte)) === undefined ? 1 : 0);
    this.#leads = leadsByLabel.get(format.label) ?? Uint8Array.from({ length: 256 }, isLead);
    leadsByLabel.set(format.label, this.#leads);
  }

  /**
   * Where the comma, colon or closing bracket after the value at `from` is; or a line break inside a string,
   * after which nothing can be told. -1 if the bytes end first.
   */
  endOfValue(bytes: Uint8Array, from: number): number {
    const format = this.#format;
    const leads = this.#leads;
    const { unit, terminator } = format;
    let depth = 0;
    let lines = 0;
    let inString = false;
    let at = from;
    for (; at + unit <= bytes.length; at += unit) {
      const code = unit === 1 ? bytes[at] : unitAt(bytes, at, format);
      if (inString) {
        if (code === QUOTE) inString = false;
        else if (code === BACKSLASH || leads?.[code] === 1) at += unit;
        else if (code === terminator) break;
      } else if (code === QUOTE) inString = true;
      else if (code === terminator) lines++;
      else if (code === OPEN_ARRAY || code === OPEN_OBJECT) depth++;
      else if (code === CLOSE_ARRAY || code === CLOSE_OBJECT) {
        if (depth === 0) break;
        depth--;
      } else if (depth === 0 && (code === COMMA || code === COLON)) break;
    }
    this.lines = lines;
    this.depth = depth;
    return at + unit <= bytes.length ? at : -1;
  }
}
