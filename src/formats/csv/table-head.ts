// What the first lines of a file tell: its dialect, its columns, and where its rows start.
import { FormatError } from "../../errors.ts";
import type { ByteWindow } from "./byte-window.ts";
import type { CsvSettings } from "./csv-options.ts";
import { chooseDelimiter, DELIMITERS } from "./delimiter.ts";
import { findLayout, type Layout } from "./layout.ts";
import { hasQuotedCell, hasStrayQuote, malformed } from "./quotes.ts";
import { CR, type Dialect, LF, Splitter } from "./splitter.ts";

/** The layout is found from this many lines, or from as many as fit in so many bytes. */
const SAMPLE_LINES = 200;
const SAMPLE_BYTES = 1 << 20;
/** Excel's way to name the delimiter. */
const SEPARATOR_LINE = /^"?sep=(.)"?[;,\t]*[\r\n]/i;

/** Plain data, so it travels to workers. */
export interface TableHead extends Layout {
  readonly dialect: Dialect;
  /** Where the rows start. */
  readonly offset: number;
  readonly firstLine: number;
  /** What the sample shows of quotes: that they enclose cells, line breaks too, or that bare cells end in one. */
  readonly quotes: { readonly enclose: boolean; readonly multiline: boolean; readonly stray: boolean };
}

/** The last byte of the next line break, or `end`. */
function nextBreak(bytes: Uint8Array, from: number, end: number): number {
  let at = from;
  while (at < end && bytes[at] !== LF && (bytes[at] !== CR || bytes[at + 1] === LF)) at++;
  return at;
}

/** Where the window's first `count` lines end, or its first `most` bytes; and how many lines those are. */
async function afterLines(
  window: ByteWindow,
  count: number,
  most: number,
): Promise<[end: number, lines: number]> {
  let [at, lines] = [0, 0];
  do {
    await window.fill(at + 2);
    const { bytes } = window;
    // The last byte waits for the next, in case they are a CRLF.
    const end = Math.min(most, bytes.length - (window.isLast ? 0 : 1));
    while (at < end && lines < count) {
      at = nextBreak(bytes, at, end);
      if (at === end) break;
      lines++;
      at++;
    }
  } while (lines < count && at < most && !window.isLast);
  return [at, lines];
}

/** Moves the window to the first row. Undefined for a file with no cells at all. */
export async function readHead(window: ByteWindow, settings: CsvSettings): Promise<TableHead | undefined> {
  const { name } = window;
  for (let left = settings.skipLines ?? 0; left > 0;) {
    const [end, lines] = await afterLines(window, left, SAMPLE_BYTES);
    window.use(end, lines);
    left = end === 0 ? 0 : left - lines;
  }
  const [firstEnd] = await afterLines(window, 1, SAMPLE_BYTES);
  const separator = SEPARATOR_LINE.exec(window.bytes.toString("utf8", 0, Math.min(firstEnd, 1 << 16)))?.[1];
  if (separator) window.use(firstEnd, 1);

  // Cut by content alone, so that the layout does not depend on how the bytes arrived.
  const [end] = await afterLines(window, SAMPLE_LINES, SAMPLE_BYTES);
  await window.fill(end + 1);
  const isAll = end === window.bytes.length;
  const { quote, comment, trim } = settings;
  const split = (delimiter: string) =>
    new Splitter({ delimiter, quote, comment, trim }, true).split(window.bytes.subarray(0, end), isAll);
  const delimiter =
    settings.delimiter ??
    separator ??
    chooseDelimiter(
      DELIMITERS.map((each) => split(each).records(window.line)),
      name,
      settings,
    );
  const sample = split(delimiter);
  const layout = findLayout(sample.records(window.line), name, settings);
  if (!layout) {
    if (sample.problem)
      throw malformed(`${name}, line ${window.line + sample.lines[sample.count]}`, sample.problem);
    if (isAll || !/[^\s,;]/.test(window.bytes.toString())) return undefined;
    throw new FormatError(
      "BAD_CSV",
      `${name} has no header in its first ${SAMPLE_LINES} lines. Pass skipLines.`,
    );
  }

  const first = sample.lines.indexOf(layout.line - window.line) + (layout.headerCells ? 1 : 0);
  const quotes = {
    enclose: hasQuotedCell(sample),
    multiline: sample.multiline.length > 0,
    stray: hasStrayQuote(sample),
  };
  const { dialect } = sample;
  // The sample was split leniently, and a header that a quote has run away with would take rows with it.
  const { problem } = new Splitter(dialect).split(
    window.bytes.subarray(sample.starts[Math.max(0, first - 1)], sample.starts[first]),
    true,
  );
  if (problem && layout.headerCells) throw malformed(`${name}, line ${layout.line}`, problem);
  window.use(sample.starts[first], sample.lines[first]);
  return { ...layout, dialect, offset: window.offset, firstLine: window.line, quotes };
}
