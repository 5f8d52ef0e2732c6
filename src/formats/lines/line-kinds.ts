// Text lines and JSON Lines differ only in what is here.
import type { Awaitable } from "../../awaitable.ts";
import { FormatError, messageOf } from "../../errors.ts";
import { checkOptionNames, FileSet, type Files, type SourceOptions } from "../../io/file-set.ts";
import { type Decode, encodingError } from "../../io/text/decode-text.ts";
import { parseJson } from "../../io/text/json.ts";
import { checkLineOptions, TEXT_FILE_OPTIONS, type TextLinesOptions } from "./line-options.ts";
import type { LineFormat, LineSettings, RawLine } from "./line-reader.ts";

export type LineKind = "text" | "json";

const FILES_OF_KIND = { text: /\.txt(\.gz)?$/i, json: /\.(jsonl|ndjson)(\.gz)?$/i };

export function checkLineArguments(
  where: string,
  kind: LineKind,
  files: Files,
  options: TextLinesOptions & SourceOptions,
  otherOptions: readonly string[],
): { files: FileSet; settings: LineSettings } {
  checkOptionNames(where, options, [
    ...TEXT_FILE_OPTIONS,
    ...(kind === "text" ? ["skipEmpty"] : []),
    ...otherOptions,
  ]);
  const settings = checkLineOptions(where, kind === "json" ? { ...options, skipEmpty: true } : options);
  return { files: FileSet.of(where, files, options, FILES_OF_KIND[kind]), settings };
}

export function lineToRow(
  kind: LineKind,
  { bytes, number }: Omit<RawLine, "start">,
  { format, decode }: { format: LineFormat; decode: Decode },
  name: string,
): Awaitable<unknown> {
  const text = decode(bytes);
  if (text === undefined)
    return encodingError(bytes, format, name, number).then((error) => Promise.reject(error));
  // Files joined by `cat` keep their byte-order marks.
  const line = text.charCodeAt(0) === 0xfeff ? text.slice(1) : text;
  if (kind === "text") return line;
  try {
    return parseJson(line);
  } catch (cause) {
    const advice = /^\s*[[{]\s*$|^\s*\[?\s*\{.*\},\s*$/.test(line)
      ? "This looks like one JSON document, but JSON Lines has a whole value on each line and no commas between them."
      : "Repair or remove the line.";
    throw new FormatError(
      "BAD_JSON",
      `${name}, line ${number} is not valid JSON: ${messageOf(cause)}. ${advice}`,
      { cause },
    );
  }
}
