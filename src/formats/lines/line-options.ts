import { checkBoolean, checkInteger, invalid } from "../../checks.ts";
import type { LineSettings } from "./line-reader.ts";

export interface TextFileOptions {
  /**
   * For files in a legacy code page, such as "windows-1252" or "shift_jis". UTF-8 and UTF-16 are recognised,
   * and a byte-order mark overrules this.
   */
  readonly encoding?: string;
  /** A longer line is an error. Default 64 MiB, at most 256 MiB. */
  readonly maxLineBytes?: number;
}

export interface TextLinesOptions extends TextFileOptions {
  /** Leaves out lines that are empty or white space. Default false, so that index i is line i + 1. */
  readonly skipEmpty?: boolean;
}

export const TEXT_FILE_OPTIONS = ["encoding", "maxLineBytes"];

export function checkLineOptions(
  where: string,
  { encoding, maxLineBytes = 64 << 20, skipEmpty = false }: TextLinesOptions,
): LineSettings {
  if (encoding !== undefined && typeof encoding !== "string") {
    throw invalid(where, "encoding", 'a name such as "windows-1252"', encoding);
  }
  return {
    encoding,
    maxLineBytes: checkInteger(where, "maxLineBytes", maxLineBytes, 1, 256 << 20),
    skipEmpty: checkBoolean(where, "skipEmpty", skipEmpty),
  };
}
