// Feeds that hold too much to put in a state. They resume by running again from a mark, or from their start, and
// dropping what was delivered, which makes no rows for the maps after them.

import type { Run } from "../engine/deliver/run.ts";
import type { Feed } from "../engine/plan/plan.ts";
import { StateError } from "../errors.ts";
import { nextTurn } from "../workers/waiting.ts";
import { CHUNK, chunkSize, type Flow, type Sequence, streamed } from "./flow.ts";

/** Some of an operation's items. */
export interface Yield<Mark> {
  readonly items: readonly unknown[];
  /** The operation, started from this, would give the items that come after these. */
  readonly next?: Mark;
}

type Operation<Mark> = (run: Run, from: Mark | undefined) => AsyncIterator<Yield<Mark>, void>;

interface Cursor<Mark> {
  readonly from?: Mark;
  readonly used: number;
}

export function replayed<Mark = never>(length: number | undefined, operation: Operation<Mark>): Sequence {
  return streamed(length, (run, cursor = 0) => {
    const start = (typeof cursor === "number" ? { used: cursor } : cursor) as Cursor<Mark>;
    const source = operation(run, start.from);
    let { from } = start;
    let used = 0;
    let current: Yield<Mark> | undefined = { items: [] };
    let place = 0;
    let caughtUp = false;
    async function take(count: number): Promise<unknown[]> {
      const items: unknown[] = [];
      while (items.length < count && current) {
        if (place === current.items.length) {
          await breathe();
          current = (await source.next()).value ?? undefined;
          place = 0;
        }
        for (; current && place < current.items.length && items.length < count; used++)
          items.push(current.items[place++]);
        if (current?.next && place === current.items.length) [from, used] = [current.next, 0];
      }
      return items;
    }
    return {
      async take(count) {
        if (!caughtUp && (await discard({ take }, start.used, run)) < start.used) {
          const message = `The pipeline now ends before the ${start.used} items that its state had passed. Restore it on the same data.`;
          throw new StateError("STATE_MISMATCH", message);
        }
        caughtUp = true;
        return take(count);
      },
      cursor: () => (caughtUp ? (from ? { from, used } : used) : cursor),
    };
  });
}

/** All of a flow's items, from the start. */
export async function* chunksOf(flow: Flow, run: Run, size = chunkSize(flow)) {
  const feed = flow.open(run, undefined);
  for (;;) {
    await breathe();
    run.signal.throwIfAborted();
    const items = await feed.take(size);
    if (items.length > 0) yield { items };
    if (items.length < size) return;
  }
}

/** The same items, read a chunk at a time however few are taken. */
export function buffered(flow: Flow): Sequence {
  return replayed(flow.length, (run) => chunksOf(flow, run));
}

/** Takes up to `count` items and drops them; tells how many there were. */
export async function discard(feed: Pick<Feed, "take">, count: number, run: Run): Promise<number> {
  let dropped = 0;
  while (dropped < count) {
    await breathe();
    run.signal.throwIfAborted();
    const { length } = await feed.take(Math.min(count - dropped, CHUNK));
    if (length === 0) break;
    dropped += length;
  }
  return dropped;
}

const BREATHE_EVERY_MS = 10;
let breathedAt = 0;

/** Gives timers and signals a turn during a long search for the next row, which may await only promises. */
function breathe(): Promise<void> | undefined {
  if (performance.now() - breathedAt < BREATHE_EVERY_MS) return undefined;
  return nextTurn().then(() => {
    breathedAt = performance.now();
  });
}
