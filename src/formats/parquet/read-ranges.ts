import { type ByteRange, type FileInfo, mapLimited, type Source } from "../../io/source.ts";
import { rangeReader } from "../table/table-file.ts";
import type { ReadNow } from "./pages.ts";

/** Remote neighbours share a request if no more than this lies between them, and it stays below this size. */
const MAX_GAP_BYTES = 1024;
const MAX_JOINED_BYTES = 8 << 20;
/** A larger local range is read piece by piece, so that it is never held beside what it decodes to. */
const MAX_WHOLE_BYTES = 1 << 20;

/** For each range, a way to its bytes that needs no waiting. */
export async function readRanges(
  source: Source,
  info: FileInfo,
  ranges: readonly ByteRange[],
  signal?: AbortSignal,
): Promise<ReadNow[]> {
  const read = rangeReader(source, info, signal);
  if (source.isLocal) {
    const readNow = read as ReadNow;
    return ranges.map(([start, end]) => {
      if (end - start > MAX_WHOLE_BYTES) return readNow;
      let whole: Uint8Array | undefined;
      return (from, to) => {
        whole ??= readNow(start, end);
        return whole.subarray(from - start, to - start);
      };
    });
  }
  const runs: { start: number; end: number; members: number[] }[] = [];
  for (const at of [...ranges.keys()].sort((a, b) => ranges[a][0] - ranges[b][0])) {
    const [[start, end], run] = [ranges[at], runs.at(-1)];
    if (run && start - run.end <= MAX_GAP_BYTES && end - run.start <= MAX_JOINED_BYTES) {
      run.end = Math.max(run.end, end);
      run.members.push(at);
    } else runs.push({ start, end, members: [at] });
  }
  const readers = new Array<ReadNow>(ranges.length);
  await mapLimited(runs, async ({ start, end, members }) => {
    const bytes = await read(start, end);
    for (const at of members) readers[at] = (from, to) => bytes.subarray(from - start, to - start);
  });
  return readers;
}
