// Which parts of a stream each lane reads in an epoch.
import type { Part } from "../../datasets/stream.ts";
import type { Rng } from "../../random/rng.ts";

/** What the deal depends on, besides the number of lanes and the seed. Seeds keep their orders, so it is fixed. */
export interface Shards {
  readonly count: number;
  readonly cuttable: boolean;
  /** The fewest parts to give each lane, where shuffled shards can be cut. */
  readonly partsPerLane: number;
  /** The rows in each block of each shard. */
  readonly rows?: readonly (readonly number[])[];
}

/** Where a lane's stretch of `length` begins. The first lanes have one more than the rest. */
export function stretchStart(length: number, lanes: number, lane: number): number {
  return lane * Math.floor(length / lanes) + Math.min(lane, length % lanes);
}

/** Lays the blocks end to end, shuffled if there is an `rng`, and cuts out the lane's equal stretch. */
export function deal(shards: Shards, lanes: number, lane: number, rng: Rng | undefined): Part[] {
  // Shards that can only be read from their start stay whole while there are enough of them.
  const width = shards.cuttable || shards.count < lanes ? lanes : 1;
  const blocks = blocksOf(shards, width, rng && shards.cuttable ? lanes * shards.partsPerLane : 0);
  rng?.shuffle(blocks);
  const total = blocks.reduce((sum, { start, end }) => sum + end - start, 0);
  const [from, to] = [stretchStart(total, lanes, lane), stretchStart(total, lanes, lane + 1)];
  const parts: Part[] = [];
  let position = 0;
  for (const block of blocks) {
    const start = block.start + Math.max(0, from - position);
    const end = Math.min(block.end, block.start + to - position);
    position += block.end - block.start;
    if (start >= end) continue;
    const previous = parts.at(-1);
    const goesOn = !rng && previous?.shard === block.shard;
    parts.push({ ...block, start: goesOn ? (parts.pop() as Part).start : start, end });
  }
  return parts;
}

/** At least `fewest` blocks. Without counts, a shard is taken to be as large as any other. */
function blocksOf({ count, rows }: Shards, width: number, fewest: number): Part[] {
  const pieces = Math.max(
    1,
    Math.ceil(fewest / (rows?.reduce((sum, { length }) => sum + length, 0) ?? count)),
  );
  const blocks: Part[] = [];
  for (let shard = 0; shard < count; shard++) {
    const sizes = rows?.[shard] ?? [width * pieces];
    const of = sizes.reduce((sum, size) => sum + size, 0);
    let offset = 0;
    for (const size of sizes) {
      for (let piece = 0; piece < pieces; piece++) {
        const [start, end] = [piece, piece + 1].map((edge) => offset + stretchStart(size, pieces, edge));
        blocks.push({ shard, start, end, of });
      }
      offset += size;
    }
  }
  return blocks;
}
