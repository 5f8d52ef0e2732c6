import { isPlainObject } from "../../checks.ts";
import { StateError } from "../../errors.ts";
import type { Feed } from "../plan/plan.ts";
import { spreadRuns } from "../work/stream-item.ts";
import type { Checkpoint, Chunk, ReadRequest } from "../work/task.ts";
import { damagedState, isCount, isList } from "./damaged-state.ts";
import type { Run } from "./run.ts";

interface ShardCursor {
  readonly shard: number;
  readonly offset: number;
  readonly checkpoint?: Checkpoint;
}

interface StreamCursor {
  readonly taken: number;
  /** The first shard not yet opened. */
  readonly nextShard: number;
  /** The open shards, beginning with the one whose turn it is. Saved states fix the name. */
  readonly lanes: readonly ShardCursor[];
}

function isCursor(value: unknown): value is StreamCursor {
  const isShard = (feed: unknown) => isPlainObject(feed) && isCount(feed.shard) && isCount(feed.offset);
  return (
    isPlainObject(value) && isCount(value.taken) && isCount(value.nextShard) && isList(value.lanes, isShard)
  );
}

interface FeedOptions {
  readonly shards: number;
  readonly interleave: number;
  /** Chunks asked for in advance, for each open shard. */
  readonly readAhead: number;
  readonly read: (request: ReadRequest) => Promise<Chunk>;
  /** The error to throw when the stream threw after `taken` items. */
  readonly fail: (thrown: unknown, taken: number) => unknown;
}

/** One open shard, and the chunks asked of it. */
class ShardFeed {
  readonly shard: number;
  offset: number;
  chunk: Chunk | undefined;
  used = 0;
  #checkpoint: Checkpoint | undefined;
  #requested: number;
  readonly #coming: Promise<Chunk>[] = [];

  constructor({ shard, offset, checkpoint }: ShardCursor) {
    this.shard = shard;
    this.offset = this.#requested = offset;
    this.#checkpoint = checkpoint;
  }

  get cursor(): ShardCursor {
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
  readonly #run: Run;
  readonly #options: FeedOptions;
  readonly #open: ShardFeed[];
  #turn = 0;
  #nextShard: number;
  #taken: number;

  constructor(run: Run, options: FeedOptions, cursor: unknown) {
    if (cursor !== undefined && !isCursor(cursor)) throw damagedState("cursor", cursor);
    const length = Math.min(options.shards, options.interleave);
    const open = cursor?.lanes ?? Array.from({ length }, (_, shard) => ({ shard, offset: 0 }));
    this.#run = run;
    this.#options = options;
    this.#open = open.map((feed) => new ShardFeed(feed));
    this.#nextShard = cursor?.nextShard ?? length;
    this.#taken = cursor?.taken ?? 0;
  }

  async take(count: number): Promise<unknown[]> {
    const { shards, readAhead, fail } = this.#options;
    const read = this.#read;
    const open = this.#open;
    const items: unknown[] = [];
    const chunkSize = Math.ceil(Math.max(count, this.#run.shared.pace) / open.length);
    for (const feed of open) feed.request(readAhead, chunkSize, read);

    while (items.length < count && open.length > 0) {
      const feed = this.#takeReady(items, count);
      if (!feed) break;
      const { chunk } = feed;
      if (chunk?.failure) {
        throw fail(chunk.failure.thrown, this.#taken + items.length);
      } else if (!chunk?.done) {
        feed.request(Math.max(1, readAhead), chunkSize, read);
        await feed.advance();
      } else if (this.#nextShard < shards) {
        open[this.#turn] = new ShardFeed({ shard: this.#nextShard++, offset: 0 });
      } else {
        open.splice(this.#turn, 1);
      }
    }
    for (const feed of open) feed.request(readAhead, chunkSize, read);
    this.#taken += items.length;
    return items;
  }

  /** Takes turns until there are `count` items. Gives the shard that has none at hand, if one stops it before. */
  #takeReady(items: unknown[], count: number): ShardFeed | undefined {
    const open = this.#open;
    while (items.length < count) {
      if (this.#turn >= open.length) this.#turn = 0;
      const feed = open[this.#turn];
      const { chunk } = feed;
      if (!chunk || feed.used >= chunk.items.length) return feed;
      items.push(chunk.items[feed.used++]);
      feed.offset++;
      this.#turn++;
    }
    return undefined;
  }

  readonly #read = async (request: ReadRequest): Promise<Chunk> => {
    const what = () => `item ${request.offset} and on, of shard ${request.shard} of a stream or sampler`;
    const chunk = await this.#run.track(what, this.#options.read(request));
    this.#run.engine.counters.stageMs.read += chunk.readMs;
    return chunk.runs ? { ...chunk, items: spreadRuns(chunk.items, this.#run.engine.keepsItems) } : chunk;
  };

  cursor(): StreamCursor {
    const open = this.#open.map((_, i) => this.#open[(this.#turn + i) % this.#open.length].cursor);
    return { taken: this.#taken, nextShard: this.#nextShard, lanes: open };
  }
}
