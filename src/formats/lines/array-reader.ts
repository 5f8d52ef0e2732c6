import { show } from "../../checks.ts";
import { FormatError } from "../../errors.ts";
import { missingColumn } from "../columns.ts";
import { CLOSE_ARRAY, COLON, COMMA, JsonScanner, OPEN_ARRAY, OPEN_OBJECT } from "./json-scanner.ts";
import { findUnit, skipBlanks, unitAt } from "./line-format.ts";
import { type OpenText, type RawLine, TextReader } from "./line-reader.ts";

/**
 * Whether a file is one array, and not JSON Lines, whose rows may be arrays too. Undefined if these first bytes
 * of it cannot tell.
 */
export function isOneArray(
  { name, format, decode, settings }: Omit<OpenText, "window">,
  head: Uint8Array,
  isWhole: boolean,
): boolean | undefined {
  if (settings.array !== undefined) return settings.array;
  const start = skipBlanks(head, format.markLength, format);
  if (start === head.length) return isWhole ? false : undefined;
  if (unitAt(head, start, format) !== OPEN_ARRAY) return false;
  const lineEnd = findUnit(head, format.terminator, start, format);
  const isNamedForLines = /\.(jsonl|ndjson)(\.\w+)?$/i.test(name);
  if (lineEnd < 0 || skipBlanks(head, lineEnd, format) === head.length) {
    if (head.length > settings.maxLineBytes) return true;
    return isWhole ? !isNamedForLines : undefined;
  }
  const scanner = new JsonScanner(format, decode);
  scanner.endOfValue(head.subarray(0, lineEnd), start);
  // Under such a name, an open list of anything but objects is more likely one damaged row.
  const first = unitAt(head, skipBlanks(head, start + format.unit, format), format);
  return scanner.depth > 0 && (!isNamedForLines || first === OPEN_OBJECT);
}

/** The elements of a JSON array. Between two of them it stands after the comma, or before the closing bracket. */
export class ArrayReader extends TextReader {
  readonly #scanner = new JsonScanner(this.text.format, this.text.decode);
  declare protected lines: number;

  /** Moves from the file's start into the array, which is the whole document or the field that the settings name. */
  async enter(): Promise<void> {
    const { name, settings, decode } = this.text;
    const { field } = settings;
    if (field !== undefined) {
      await this.#expect(OPEN_OBJECT, `the document is not an object, so it has no field ${show(field)}`);
      const keys: string[] = [];
      for (;;) {
        const [key, mark] = await this.#passValue();
        if (mark === COLON) keys.push(this.#parseKey(decode(key)));
        if (keys.at(-1) === field) break;
        if (mark !== COLON || (await this.#passValue())[1] !== COMMA) throw missingColumn(name, field, keys);
      }
    }
    await this.#expect(OPEN_ARRAY, `${field === undefined ? "the document" : show(field)} is not an array`);
  }

  protected take(): RawLine | undefined | "more" {
    const { window, format, settings } = this.text;
    const { bytes } = window;
    this.#passBlanks();
    const { at, offset } = window;
    const end = this.#endOfValue();
    if (end < 0) return "more";
    const mark = unitAt(bytes, end, format);
    if (mark === CLOSE_ARRAY && end === at) {
      if (settings.field !== undefined) return undefined;
      if (skipBlanks(bytes, end + format.unit, format) === bytes.length)
        return window.ended ? undefined : "more";
      throw this.#malformed("more follows the array", "If each line is a row, pass array: false.");
    }
    const number = this.lines + 1;
    this.lines += this.#scanner.lines;
    if (mark !== COMMA && mark !== CLOSE_ARRAY)
      throw this.#malformed("a quote or a bracket is not closed, or was not opened");
    window.at = mark === COMMA ? end + format.unit : end;
    return { bytes: bytes.subarray(at, end), start: offset, number };
  }

  /** -1 if more must be read. */
  #endOfValue(): number {
    const { window } = this.text;
    const end = this.#scanner.endOfValue(window.bytes, window.at);
    if (end < 0 && window.ended)
      throw this.#malformed("the file ends inside the JSON document", "Fetch or write it again.");
    this.checkLength(end - window.at);
    return end;
  }

  #passBlanks(): void {
    const { window, format } = this.text;
    // Not into a unit of which only a part has arrived.
    const end = Math.min(skipBlanks(window.bytes, window.at, format), window.bytes.length - format.unit + 1);
    for (; window.at < end; window.at += format.unit)
      if (unitAt(window.bytes, window.at, format) === format.terminator) this.lines++;
  }

  async #expect(mark: number, complaint: string): Promise<void> {
    const { window, format } = this.text;
    for (this.#passBlanks(); window.unused < format.unit && !window.ended; this.#passBlanks())
      await this.readMore();
    if (unitAt(window.bytes, window.at, format) !== mark)
      throw this.#malformed(complaint, "Check the options array and field.");
    window.at += format.unit;
  }

  /** Moves past a value and the mark that follows it, and gives both. */
  async #passValue(): Promise<[Uint8Array, number]> {
    const { window, format } = this.text;
    let end = this.#endOfValue();
    for (; end < 0; end = this.#endOfValue()) await this.readMore();
    const value = window.bytes.subarray(window.at, end);
    this.lines += this.#scanner.lines;
    window.at = end + format.unit;
    return [value, unitAt(window.bytes, end, format)];
  }

  #parseKey(text = ""): string {
    try {
      return String(JSON.parse(text));
    } catch {
      throw this.#malformed("a field's name is not a JSON string");
    }
  }

  #malformed(cause: string, advice = "Repair the file."): FormatError {
    return new FormatError("BAD_JSON", `${this.text.name}, line ${this.lines + 1}: ${cause}. ${advice}`);
  }
}
