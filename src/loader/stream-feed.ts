import { isPlainObject } from "../checks.ts";
import { StateError } from "../errors.ts";
import type { Feed } from "./plan.ts";
import { damagedState, isCount, isList } from "./state.ts";
import type { Checkpoint, Chunk, ReadRequest } from "./task.ts";

interface LaneCursor {
  readonly shard: number;
  readonly offset: number;
  readonly checkpoint?: Checkpoint;
}

interface StreamCursor {
  readonly taken: number;
  /** The first shard not yet opened. */
  readonly nextShard: number;
  /** The open shards, beginning with the one whose turn it is. */
  readonly lanes: readonly LaneCursor[];
}

function isCursor(value: unknown): value is StreamCursor {
  const isLane = (lane: unknown) => isPlainObject(lane) && isCount(lane.shard) && isCount(lane.offset);
  return (
    isPlainObject(value) && isCount(value.taken) && isCount(value.nextShard) && isList(value.lanes, isLane)
  );
}

export interface FeedOptions {
  readonly shards: number;
  readonly interleave: number;
  /** Chunks asked for in advance, for each open shard. */
  readonly readAhead: number;
  readonly pace: { readonly items: number };
  readonly read: (request: ReadRequest) => Promise<Chunk>;
  /** The error to throw when the stream threw after `taken` items. */
  readonly fail: (thrown: unknown, taken: number) => unknown;
}

/** One open shard, and the chunks asked of it. */
class Lane {
  readonly shard: number;
  offset: number;
  chunk: Chunk | undefined;
  used = 0;
  #checkpoint: Checkpoint | undefined;
  #requested: number;
  readonly #coming: Promise<Chunk>[] = [];

  constructor({ shard, offset, checkpoint }: LaneCursor) {
    this.shard = shard;
    this.offset = this.#requested = offset;
    this.#checkpoint = checkpoint;
  }

  get cursor(): LaneCursor {
    // A hook's state is from the end of its chunk, so it counts only once the chunk is used up.
    const fresh = this.chunk?.checkpoint?.offset === this.offset && !this.chunk.done;
    const checkpoint = fresh ? this.chunk?.checkpoint : this.#checkpoint;
    return { shard: this.shard, offset: this.offset, ...(checkpoint && { checkpoint }) };
  }

  request(chunks: number, count: number, read: FeedOptions["read"]): void {
    while (!this.chunk?.done && this.#coming.length < chunks) {
      const chunk = read({ ...this.cursor, offset: this.#requested, count });
      // It is awaited in its turn, unless the epoch is left first.
      chunk.catch(() => {});
      this.#coming.push(chunk);
      this.#requested += count;
    }
  }

  async advance(): Promise<void> {
    this.#checkpoint = this.cursor.checkpoint;
    const chunk = await (this.#coming.shift() as Promise<Chunk>);
    if (chunk.end < this.offset && !chunk.failure) {
      throw new StateError(
        "STATE_MISMATCH",
        `Shard ${this.shard} of the stream ends after ${chunk.end} items, but ${this.offset} had been read from it. ` +
          "A stream must give the same items each time that it is opened for an epoch.",
      );
    }
    this.chunk = chunk;
    this.used = 0;
  }
}

/**
 * Interleaves a stream's shards item by item; a shard that ends gives its turn to the next unopened one.
 * That order depends on nothing but the stream, whoever does the reading.
 */
export class StreamFeed implements Feed {
  readonly #options: FeedOptions;
  readonly #lanes: Lane[];
  #turn = 0;
  #nextShard: number;
  #taken: number;

  constructor(options: FeedOptions, cursor: unknown) {
    if (cursor !== undefined && !isCursor(cursor)) throw damagedState("cursor", cursor);
    const open = Math.min(options.shards, options.interleave);
    const lanes = cursor?.lanes ?? Array.from({ length: open }, (_, shard) => ({ shard, offset: 0 }));
    this.#options = options;
    this.#lanes = lanes.map((lane) => new Lane(lane));
    this.#nextShard = cursor?.nextShard ?? open;
    this.#taken = cursor?.taken ?? 0;
  }

  async take(count: number): Promise<unknown[]> {
    const { shards, readAhead, pace, read, fail } = this.#options;
    const lanes = this.#lanes;
    const items: unknown[] = [];
    const chunkSize = Math.ceil(Math.max(count, pace.items) / lanes.length);
    for (const lane of lanes) lane.request(readAhead, chunkSize, read);

    while (items.length < count && lanes.length > 0) {
      if (this.#turn >= lanes.length) this.#turn = 0;
      const lane = lanes[this.#turn];
      const { chunk } = lane;
      if (chunk && lane.used < chunk.items.length) {
        items.push(chunk.items[lane.used++]);
        lane.offset++;
        this.#turn++;
      } else if (chunk?.failure) {
        throw fail(chunk.failure.thrown, this.#taken + items.length);
      } else if (!chunk?.done) {
        lane.request(Math.max(1, readAhead), chunkSize, read);
        await lane.advance();
      } else if (this.#nextShard < shards) {
        lanes[this.#turn] = new Lane({ shard: this.#nextShard++, offset: 0 });
      } else {
        lanes.splice(this.#turn, 1);
      }
    }
    for (const lane of lanes) lane.request(readAhead, chunkSize, read);
    this.#taken += items.length;
    return items;
  }

  cursor(): StreamCursor {
    const lanes = this.#lanes.map((_, i) => this.#lanes[(this.#turn + i) % this.#lanes.length].cursor);
    return { taken: this.#taken, nextShard: this.#nextShard, lanes };
  }
}
