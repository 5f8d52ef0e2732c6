import { checkBoolean, checkInteger, invalid } from "../../checks.ts";

/** How text files are read. */
export interface TextFileOptions {
  /**
   * For files in a legacy code page, such as "windows-1252" or "shift_jis". UTF-8 and UTF-16 are recognised,
   * and a byte-order mark overrules this.
   */
  readonly encoding?: string;
  /** A longer line is an error. Default 64 MiB, at most 256 MiB. */
  readonly maxLineBytes?: number;
}

/** How lines of text become rows. */
export interface TextLinesOptions extends TextFileOptions {
  /** Leaves out lines that are empty or white space. Default false, so that index i is line i + 1. */
  readonly skipEmpty?: boolean;
}

/** Where a JSON file has its rows. */
export interface JsonOptions extends TextFileOptions {
  /** Whether the file is one array, whose elements are the rows. By default its first line tells. */
  readonly array?: boolean;
  /** The field that holds the array of rows, in a file such as `{ "data": [...] }`. */
  readonly field?: string;
}

/** What a dataset of lines holds. */
export interface LineDatasetOptions {
  /** Holds the files' text in memory that workers share, so that they may be compressed. Default false. */
  readonly inMemory?: boolean;
}

export interface LineSettings extends JsonOptions {
  readonly skipEmpty: boolean;
  readonly maxLineBytes: number;
}

export const TEXT_FILE_OPTIONS = ["encoding", "maxLineBytes"];

export function checkLineOptions(
  where: string,
  {
    encoding,
    maxLineBytes = 64 << 20,
    skipEmpty = false,
    field,
    array = field === undefined ? undefined : true,
  }: TextLinesOptions & JsonOptions,
): LineSettings {
  if (encoding !== undefined && typeof encoding !== "string") {
    throw invalid(where, "encoding", 'a name such as "windows-1252"', encoding);
  }
  if (field !== undefined && (typeof field !== "string" || !array))
    throw invalid(where, "field", "the name of a field that holds an array", field);
  return {
    encoding,
    field,
    array: array === undefined ? undefined : checkBoolean(where, "array", array),
    maxLineBytes: checkInteger(where, "maxLineBytes", maxLineBytes, 1, 256 << 20),
    skipEmpty: checkBoolean(where, "skipEmpty", skipEmpty),
  };
}
