// Text lines and JSON Lines differ only in what is here.
import type { Awaitable } from "../../awaitable.ts";
import { FormatError, messageOf } from "../../errors.ts";
import { checkOptionNames, FileSet, type Files, type SourceOptions } from "../../io/file-set.ts";
import { encodingError } from "../../io/text/decode-text.ts";
import { parseJson } from "../../io/text/json.ts";
import {
  checkLineOptions,
  type JsonOptions,
  type LineSettings,
  TEXT_FILE_OPTIONS,
  type TextLinesOptions,
} from "./line-options.ts";
import { type OpenText, placeOfLine, type RawLine } from "./line-reader.ts";

export type LineKind = "text" | "json";

const KINDS = {
  text: { files: /\.txt(\.gz|\.zstd?)?$/i, options: ["skipEmpty"], fixed: { array: false } },
  json: {
    files: /\.(jsonl|ndjson)(\.gz|\.zstd?)?$/i,
    options: ["array", "field"],
    fixed: { skipEmpty: true },
  },
};

export function checkLineArguments(
  where: string,
  kind: LineKind,
  files: Files,
  options: TextLinesOptions & JsonOptions & SourceOptions,
  otherOptions: readonly string[],
): { files: FileSet; settings: LineSettings } {
  const traits = KINDS[kind];
  checkOptionNames(where, options, [...TEXT_FILE_OPTIONS, ...traits.options, ...otherOptions]);
  const settings = checkLineOptions(where, { ...options, ...traits.fixed });
  return { files: FileSet.of(where, files, options, traits.files), settings };
}

export function lineToRow(
  kind: LineKind,
  raw: RawLine,
  { name, format, decode }: Pick<OpenText, "name" | "format" | "decode">,
): Awaitable<unknown> {
  const text = decode(raw.bytes);
  if (text === undefined)
    return encodingError(
      // A copy, since it is read later.
      new Uint8Array(raw.bytes),
      format,
      raw.number === null ? placeOfLine(name, raw) : name,
      raw.number,
    ).then((error) => Promise.reject(error));
  // Files joined by `cat` keep their byte-order marks.
  const line = text.charCodeAt(0) === 0xfeff ? text.slice(1) : text;
  if (kind === "text") return line;
  try {
    return parseJson(line);
  } catch (cause) {
    let advice = `Repair or remove the ${format.array ? "element that starts there" : "line"}.`;
    if (!format.array && /^\s*[[{]\s*$|^\s*\[?\s*\{.*\},\s*$/.test(line)) {
      advice =
        "This looks like one JSON document, not a whole value on each line. If it is an array of rows, " +
        "pass array: true; if it has them in a field, pass that field's name as field.";
    }
    throw new FormatError(
      "BAD_JSON",
      `${placeOfLine(name, raw)} is not valid JSON: ${messageOf(cause)}. ${advice}`,
      { cause },
    );
  }
}
