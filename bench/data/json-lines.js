import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { generated } from "./generated.js";

const LINES_PER_WRITE = 1000;

/** One JSON Lines file of `count` rows, a multiple of 1,000. */
export async function jsonLinesFile(count) {
  const line = (id) => `${JSON.stringify({ value: (id * 37) % 101, id, text: `row ${id} `.repeat(8) })}\n`;
  function* chunks() {
    for (let first = 0; first < count; first += LINES_PER_WRITE) {
      yield Array.from({ length: LINES_PER_WRITE }, (_, i) => line(first + i)).join("");
    }
  }
  const fileIn = (folder) => join(folder, "rows.jsonl");
  return fileIn(await generated(`json-lines-${count}`, (folder) => writeFile(fileIn(folder), chunks())));
}
