import { readBytes } from "../../io/read-bytes.ts";
import { decodeText, type TextOptions } from "../../io/text/decode-text.ts";
import { invalidAnnotation } from "./damage.ts";

/** The lines of a list, trimmed, without the empty ones. */
export async function parseList(bytes: Uint8Array, options: TextOptions): Promise<string[]> {
  const lines = (await decodeText(bytes, options)).split(/[\r\n]+/).map((line) => line.trim());
  const entries = lines.filter((line) => line !== "");
  if (entries.length === 0)
    throw invalidAnnotation(options.name, "the list is empty", "Fetch or export it again.");
  return entries;
}

export async function readList(path: string, encoding?: string): Promise<string[]> {
  return parseList(await readBytes(path), { name: path, encoding });
}
