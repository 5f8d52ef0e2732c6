// Where to cut a plain file for lanes. From the middle of a file, a line break may end a row or lie inside quotes, so
// a cut is made where several sound rows follow. The stretch before it proves the cut, by ending outside quotes.
import { Buffer } from "node:buffer";
import type { FileInfo, Source } from "../../io/source.ts";
import { hasStrayQuote } from "./quotes.ts";
import { CR, LF, Splitter } from "./splitter.ts";
import type { TableHead } from "./table-head.ts";

const SOUND_ROWS = 8;
const FIRST_READ_BYTES = 1024;

/** The first place from `offset` on at which a row is taken to start. It depends on the file's bytes alone. */
export async function findRowStart(
  source: Source,
  info: FileInfo,
  head: TableHead,
  offset: number,
  signal?: AbortSignal,
): Promise<number> {
  if (offset <= head.offset) return head.offset;
  const records = new Splitter(head.dialect);
  const isSound = () => {
    if (records.problem || (!head.quotes.stray && hasStrayQuote(records))) return false;
    const { length } = head.names;
    for (let record = 0; record < records.count; record++) {
      const cells = records.cellsOf(record);
      if (cells.length < length || cells.slice(length).some(Boolean)) return false;
    }
    return true;
  };
  // From the byte before, which tells whether a line starts just at `offset`.
  let [start, bytes] = [offset - 1, Buffer.alloc(0)];
  for (let size = FIRST_READ_BYTES; start + 1 < info.size; size = Math.max(size, bytes.length)) {
    const from = start + bytes.length;
    bytes = Buffer.concat([bytes, await source.read([from, Math.min(from + size, info.size)], info, signal)]);
    const isLast = start + bytes.length === info.size;
    let at = 1;
    for (; at < bytes.length; at++) {
      if (bytes[at - 1] !== LF && (bytes[at - 1] !== CR || bytes[at] === LF)) continue;
      records.split(bytes.subarray(at), isLast, SOUND_ROWS);
      if (!isSound()) continue;
      if (isLast || records.count === SOUND_ROWS) return start + at;
      break;
    }
    [start, bytes] = [start + at - 1, bytes.subarray(at - 1)];
  }
  return info.size;
}
