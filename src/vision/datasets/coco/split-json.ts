import { type FormatError, messageOf } from "../../../errors.ts";
import { invalidAnnotation } from "../damage.ts";
import { parseEntry } from "./entries.ts";

/** Receives one object of a top-level list, parsed and as text. */
export type OnItem = (list: string, item: Record<string, unknown>, text: string, index: number) => void;

/** The depth of a list that is a field of the top-level object. */
const LIST_DEPTH = 2;
const SEPARATOR = /^[ \t\r\n,]*$/;

/**
 * Parses `{ "list": [{…}, {…}], … }` of any size, one object at a time, and gives what is left: the same
 * document with null for each object. Only brackets and quotes are followed here. All of the text still goes
 * through `JSON.parse`, which checks it, and is several times faster than a streaming tokeniser.
 */
export async function splitJson(
  chunks: AsyncIterable<string>,
  name: string,
  onItem: OnItem,
): Promise<unknown> {
  const structure = /["[\]{}]/g;
  const stringEnd = /["\\]/g;
  let outline = "";
  let item: string | undefined;
  let list: string | undefined;
  let count = 0;
  let depth = 0;
  let inString = false;
  let escaped = false;
  // The text before the current field's value, which ends with its name.
  let lead = "";

  for await (const chunk of chunks) {
    if (chunk === "") continue;
    let taken = 0;
    let at: number = escaped ? 1 : 0;
    const take = (end: number) => {
      const text = chunk.slice(taken, end);
      taken = end;
      if (item !== undefined) item += text;
      // A long slice keeps its whole chunk alive, so the indentation between entries is dropped.
      else outline += !inString && SEPARATOR.test(text) ? text.trim() : text;
      if (depth < LIST_DEPTH) lead += text;
    };
    for (;;) {
      const pattern: RegExp = inString ? stringEnd : structure;
      pattern.lastIndex = at;
      if (!pattern.test(chunk)) break;
      at = pattern.lastIndex;
      const mark = chunk[at - 1];
      if (mark === "\\") at++;
      else if (mark === '"') inString = !inString;
      else if (mark === "{" || mark === "[") {
        if (depth === LIST_DEPTH - 1) {
          take(at - 1);
          list = mark === "[" ? /"([^"]*)"\s*:\s*$/.exec(lead.slice(-200))?.[1] : undefined;
          lead = "";
          count = 0;
        } else if (depth === LIST_DEPTH && mark === "{" && list !== undefined) {
          take(at - 1);
          item = "";
        } else if (depth === 0 && mark === "[") throw malformed(name, "it holds a list, not an object");
        depth++;
      } else if (--depth === LIST_DEPTH && item !== undefined && list !== undefined) {
        take(at);
        onItem(list, parse(item, name, `${list}[${count}]`) as Record<string, unknown>, item, count++);
        item = undefined;
        outline += "null";
      }
    }
    escaped = at > chunk.length;
    take(chunk.length);
  }
  if (depth > 0) throw malformed(name, `it is cut short${list ? ` at ${list}[${count}]` : ""}`);
  return parse(outline, name, "outside its entries");
}

function parse(text: string, name: string, place: string): unknown {
  try {
    return parseEntry(text);
  } catch (error) {
    // The parser's position is in this piece, not in the file.
    const cause = messageOf(error).replace(/( in JSON)? at position .*/s, "");
    throw malformed(name, `${place}: ${cause.replace(/\s+/g, " ")}`);
  }
}

function malformed(name: string, reason: string): FormatError {
  return invalidAnnotation(
    name,
    `it is not a JSON annotation file (${reason})`,
    "Repair it, or export it again.",
  );
}
