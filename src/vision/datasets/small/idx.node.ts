import { sharedBuffer } from "../../../datasets/shared-memory.ts";
import { expand } from "../../../io/archive/expand.node.ts";
import { damagedFile } from "../damage.ts";

const UNSIGNED_BYTES = 8;

/** An IDX file of bytes with `rank` axes, plain or gzipped, in shared memory. */
export async function readIdx(path: string, rank: number, maxExtractedBytes?: number) {
  const { chunks, checkSize } = await expand(path, maxExtractedBytes);
  const damaged = (reason: string) => damagedFile(path, `it ${reason}`);
  const headerBytes = 4 + 4 * rank;
  let head = Buffer.alloc(0);
  let shape: number[] = [];
  let data: Uint8Array | undefined;
  let filled = 0;
  for await (let chunk of chunks) {
    if (!data) {
      head = Buffer.concat([head, chunk]);
      if (head.length < headerBytes) continue;
      if (head.readUInt32BE() !== (UNSIGNED_BYTES << 8) + rank) {
        throw damaged(`is not an IDX file of bytes with ${rank === 1 ? "one axis" : `${rank} axes`}`);
      }
      shape = Array.from({ length: rank }, (_, axis) => head.readUInt32BE(4 + 4 * axis));
      if (shape.includes(0, 1)) throw damaged(`has the shape ${shape.join("×")}`);
      const size = shape.reduce((product, length) => product * length);
      checkSize(size);
      data = new Uint8Array(sharedBuffer(size));
      chunk = head.subarray(headerBytes);
    }
    if (filled + chunk.length > data.length) throw damaged(`is longer than its shape, ${shape.join("×")}`);
    data.set(chunk, filled);
    filled += chunk.length;
  }
  if (!data) throw damaged("ends inside its header");
  if (filled < data.length) throw damaged(`ends after ${filled} of its ${data.length} values`);
  return { shape, data };
}
