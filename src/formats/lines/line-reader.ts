import type { Awaitable } from "../../awaitable.ts";
import { FormatError } from "../../errors.ts";
import type { Place } from "../../io/content.ts";
import type { Decode } from "../../io/text/decode-text.ts";
import type { RecordReader } from "../file-stream.ts";
import { findUnit, type LineFormat, lineIn, skipBlanks } from "./line-format.ts";
import type { LineSettings } from "./line-options.ts";
import type { TextWindow } from "./text-window.ts";

export interface RawLine {
  /** Without its line break. Valid until the next line is asked for. */
  readonly bytes: Uint8Array;
  readonly start: number;
  /** Counted from 1. Null in a part of a file, where the lines before are unknown. */
  readonly number: number | null;
}

export interface LinePlace extends Place {
  /** How many lines come before `offset`, if that is known. */
  readonly lines: number | null;
  readonly format: LineFormat;
}

/** An open file of text. */
export interface OpenText {
  readonly name: string;
  readonly window: TextWindow;
  readonly format: LineFormat;
  readonly decode: Decode;
  readonly settings: LineSettings;
}

/** A line as errors name it. */
export function placeOfLine(name: string, { start, number }: Omit<RawLine, "bytes">): string {
  return `${name}, ${number === null ? `the line at byte ${start}` : `line ${number}`}`;
}

export function lineTooLong(name: string, line: number | null, maxLineBytes: number, start = 0): FormatError {
  return new FormatError(
    "LINE_TOO_LONG",
    `${placeOfLine(name, { start, number: line })}: it is longer than ${maxLineBytes} bytes. If that is right, raise maxLineBytes.`,
  );
}

/** Cuts text into rows. A subclass says where each ends. */
export abstract class TextReader implements RecordReader<RawLine> {
  readonly text: OpenText;
  protected lines: number | null;

  constructor(text: OpenText, lines: number | null) {
    this.text = text;
    this.lines = lines;
  }

  /** The next row; undefined at the end; "more" if the window does not hold all of it. */
  protected abstract take(): RawLine | undefined | "more";

  next(): Awaitable<RawLine | undefined> {
    const row = this.take();
    return row === "more" ? this.#nextAfterReading() : row;
  }

  async #nextAfterReading(): Promise<RawLine | undefined> {
    for (;;) {
      await this.readMore();
      const row = this.take();
      if (row !== "more") return row;
    }
  }

  protected readMore(): Promise<void> {
    const { window, format, settings } = this.text;
    const breakBytes = 2 * format.unit;
    this.checkLength(window.unused - breakBytes);
    return window.extend(Math.min(2 * window.unused, settings.maxLineBytes + breakBytes + 1));
  }

  protected checkLength(length: number): void {
    const { name, window, settings } = this.text;
    if (length > settings.maxLineBytes)
      throw lineTooLong(
        name,
        this.lines === null ? null : this.lines + 1,
        settings.maxLineBytes,
        window.offset,
      );
  }

  state(): LinePlace {
    return { ...this.text.window.place(), lines: this.lines, format: this.text.format };
  }

  close(): Promise<unknown> {
    return this.text.window.close();
  }
}

export class LineReader extends TextReader {
  readonly #end: number;

  /** It gives the lines that start before `end`. */
  constructor(text: OpenText, lines: number | null, end = Infinity) {
    super(text, lines);
    this.#end = end;
  }

  /** Moves to just after the next line break, without holding what comes before it. */
  async passLineBreak(): Promise<void> {
    const { window, format } = this.text;
    while (window.offset < this.#end && !window.ended) {
      await window.extend();
      const end = findUnit(window.bytes, format.terminator, 0, format);
      window.at = end < 0 ? window.bytes.length : end + format.unit;
      if (end >= 0) return;
    }
  }

  protected take(): RawLine | undefined | "more" {
    const { window, format, settings } = this.text;
    const buffer = window.bytes;
    while (window.offset < this.#end) {
      const { at, offset } = window;
      let end = findUnit(buffer, format.terminator, at, format);
      if (end < 0) {
        if (!window.ended) return "more";
        if (at === buffer.length) break;
        end = buffer.length;
      }
      const bytes = lineIn(buffer, at, end, format);
      this.checkLength(bytes.length);
      window.at = Math.min(end + format.unit, buffer.length);
      if (this.lines !== null) this.lines++;
      if (settings.skipEmpty && skipBlanks(bytes, 0, format) === bytes.length) continue;
      return { bytes, start: offset, number: this.lines };
    }
    return undefined;
  }
}
