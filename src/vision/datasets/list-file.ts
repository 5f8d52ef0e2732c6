import { readBytes } from "../../io/read-bytes.ts";
import { decodeText } from "../../io/text/decode-text.ts";

/** The lines of a list, trimmed, without the empty ones. */
export function listLines(text: string): string[] {
  return text
    .split(/[\r\n]+/)
    .map((line) => line.trim())
    .filter((line) => line !== "");
}

export async function readList(path: string, encoding?: string): Promise<string[]> {
  return listLines(await decodeText(await readBytes(path), { name: path, encoding }));
}
