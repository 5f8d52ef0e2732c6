import type { Awaitable } from "../../awaitable.ts";
import { FormatError } from "../../errors.ts";
import { concatBytes, withLongHead } from "../../io/bytes.ts";
import { type Content, openContent, type Place } from "../../io/content.ts";
import type { Source } from "../../io/source.ts";
import { type Decode, decoderFor } from "../../io/text/decode-text.ts";
import { detectEncoding, type Encoding } from "../../io/text/encoding.ts";
import type { RecordReader } from "../file-stream.ts";

const LF = 0x0a;
const CR = 0x0d;
/** Enough to hold the first line break of any file that ends its lines with CR alone. */
const HEAD_BYTES = 1 << 16;
/** Zero, for the other bytes of a UTF-16 unit; white space; and the end-of-file mark of DOS. */
const BLANK_BYTES = new Set([0, 0x09, LF, CR, 0x1a, 0x20]);

/** How a file's bytes make lines. */
export interface LineFormat extends Encoding {
  /** LF, or CR where the file starts with no LF. A stray CR in other files splits nothing, so numbers stay right. */
  readonly terminator: number;
}

export interface RawLine {
  /** Without its line break. */
  readonly bytes: Uint8Array;
  readonly start: number;
  /** Counted from 1. */
  readonly number: number;
}

export interface LinePlace extends Place {
  /** How many lines come before `offset`. */
  readonly lines: number;
  readonly format: LineFormat;
}

export interface LineSettings {
  readonly encoding?: string;
  readonly skipEmpty: boolean;
  readonly maxLineBytes: number;
}

/** Where the code unit `code` next starts; -1 if nowhere. `from` is the start of a unit. */
function findUnit(bytes: Uint8Array, code: number, from: number, { unit, bigEndian }: Encoding): number {
  if (unit === 1) return bytes.indexOf(code, from);
  const low = bigEndian ? unit - 1 : 0;
  for (let at = bytes.indexOf(code, from); at >= 0; at = bytes.indexOf(code, at + 1)) {
    const start = at - low;
    if ((start - from) % unit !== 0 || start < from || start + unit > bytes.length) continue;
    if (bytes.subarray(start, start + unit).every((byte, place) => place === low || byte === 0)) return start;
  }
  return -1;
}

/** The line that starts at `start` and whose terminator, or whose file's end, is at `end`. */
function lineIn(bytes: Uint8Array, start: number, end: number, format: LineFormat): Uint8Array {
  const { unit, bigEndian } = format;
  const endsInReturn =
    end > start &&
    bytes[end - (bigEndian ? 1 : unit)] === CR &&
    (unit === 1 || findUnit(bytes.subarray(end - unit, end), CR, 0, format) === 0);
  return bytes.subarray(start, endsInReturn ? end - unit : end);
}

export function firstLine(bytes: Uint8Array, format: LineFormat): Uint8Array {
  const end = findUnit(bytes, format.terminator, 0, format);
  return lineIn(bytes, 0, end < 0 ? bytes.length : end, format);
}

export function lineTooLong(name: string, line: number, maxLineBytes: number): FormatError {
  return new FormatError(
    "LINE_TOO_LONG",
    `${name}, line ${line}: it is longer than ${maxLineBytes} bytes. If that is right, raise maxLineBytes.`,
  );
}

export class LineReader implements RecordReader<RawLine> {
  format!: LineFormat;
  decode!: Decode;
  readonly #name: string;
  readonly #content: Content;
  readonly #chunks: AsyncGenerator<Uint8Array>;
  readonly #settings: LineSettings;
  #buffer: Uint8Array = new Uint8Array(0);
  /** Where the buffer starts in the file, and where the next line starts in the buffer. */
  #bufferStart: number;
  #at = 0;
  #lines = 0;
  #ended = false;

  private constructor(name: string, content: Content, settings: LineSettings) {
    this.#name = name;
    this.#content = content;
    this.#chunks = withLongHead(content.chunks, HEAD_BYTES);
    this.#settings = settings;
    this.#bufferStart = content.start.offset;
  }

  static async open(
    source: Source,
    settings: LineSettings,
    options: Parameters<typeof openContent>[1] & { from?: LinePlace } = {},
  ): Promise<LineReader> {
    const reader = new LineReader(source.name, await openContent(source, options), settings);
    try {
      await reader.#start(options.from);
      return reader;
    } catch (error) {
      await reader.close();
      throw error;
    }
  }

  async #start(from?: LinePlace): Promise<void> {
    this.#buffer = (await this.#chunks.next()).value ?? this.#buffer;
    if (from) {
      this.format = from.format;
      this.#lines = from.lines;
    } else {
      const encoding = detectEncoding(this.#buffer, { name: this.#name, encoding: this.#settings.encoding });
      const head = this.#buffer.subarray(0, HEAD_BYTES);
      const onlyReturns =
        findUnit(head, LF, 0, encoding) < 0 &&
        findUnit(head.subarray(0, HEAD_BYTES - encoding.unit), CR, 0, encoding) >= 0;
      this.format = { ...encoding, terminator: onlyReturns ? CR : LF };
      this.#at = encoding.markLength;
    }
    this.decode = await decoderFor(this.format, this.#name);
  }

  next(): Awaitable<RawLine | undefined> {
    const line = this.#take();
    return line || this.#ended ? line : this.#nextAfterReading();
  }

  /** The next line, if the buffer holds all of it. */
  #take(): RawLine | undefined {
    const { format } = this;
    const buffer = this.#buffer;
    while (this.#at < buffer.length) {
      const start = this.#at;
      let end = findUnit(buffer, format.terminator, start, format);
      if (end < 0 && !this.#ended) break;
      if (end < 0) end = buffer.length;
      const bytes = lineIn(buffer, start, end, format);
      this.#checkLength(bytes.length);
      this.#at = Math.min(end + format.unit, buffer.length);
      this.#lines++;
      if (this.#settings.skipEmpty && bytes.every((byte) => BLANK_BYTES.has(byte))) continue;
      return { bytes, start: this.#bufferStart + start, number: this.#lines };
    }
    return undefined;
  }

  async #nextAfterReading(): Promise<RawLine | undefined> {
    for (;;) {
      // Chunks are joined only once one may end the line, so that a long line is copied once.
      const parts = [this.#buffer.subarray(this.#at)];
      for (let length = parts[0].length; !this.#ended; ) {
        this.#checkLength(length - 2 * this.format.unit);
        const { done, value } = await this.#chunks.next();
        if (done) this.#ended = true;
        else length += parts[parts.push(value) - 1].length;
        if (value?.includes(this.format.terminator)) break;
      }
      this.#bufferStart += this.#at;
      this.#at = 0;
      this.#buffer = concatBytes(parts);
      const line = this.#take();
      if (line || this.#ended) return line;
    }
  }

  #checkLength(length: number): void {
    const { maxLineBytes } = this.#settings;
    if (length > maxLineBytes) throw lineTooLong(this.#name, this.#lines + 1, maxLineBytes);
  }

  state(): LinePlace {
    return {
      ...this.#content.start,
      offset: this.#bufferStart + this.#at,
      lines: this.#lines,
      format: this.format,
    };
  }

  close(): Promise<unknown> {
    return this.#chunks.return(undefined);
  }
}
