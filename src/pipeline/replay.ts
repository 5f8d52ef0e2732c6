// Feeds that hold too much to put in a state. They resume by running again from a mark, or from their start, and
// dropping what was delivered, which makes no rows for the maps after them.

import { damagedState, isCount } from "../engine/deliver/damaged-state.ts";
import type { Run } from "../engine/deliver/run.ts";
import { SkipLedger } from "../engine/deliver/skip-ledger.ts";
import type { Feed } from "../engine/plan/plan.ts";
import { StateError } from "../errors.ts";
import { nextTurn } from "../workers/waiting.ts";
import { CHUNK, chunkSize, type Flow, type Sequence, streamed } from "./flow.ts";

/** Where an operation can start from: small JSON. */
export interface Mark {
  /** The sum of its ledger at that point. */
  readonly skips?: number;
}

/** Some of an operation's items, and the marks that would give these, or those after them. */
interface Yield<Own extends Mark> {
  /** They are taken out of it, or a lane that waits for its turn would keep them all alive. */
  readonly items: unknown[];
  readonly from?: Own;
  readonly next?: Own;
}

type Operation<Own extends Mark> = (run: Run, from: Own | undefined) => AsyncIterator<Yield<Own>, void>;

/** Without a mark or a ledger, it is saved as the number `used`. */
interface Cursor<Own> extends Mark {
  readonly from?: Own;
  readonly used: number;
  readonly ended?: boolean;
}

export function replayed<Own extends Mark = Mark>(
  length: number | undefined,
  operation: Operation<Own>,
): Sequence {
  return streamed(length, (outer, cursor = 0) => {
    const start = (typeof cursor === "number" ? { used: cursor } : cursor) as Cursor<Own>;
    if (!isCount(start?.used)) throw damagedState("cursor", cursor);
    if (start.ended) return { take: () => [], cursor: () => cursor };
    const skipping = outer.engine.settings.onError !== "throw";
    const run = skipping ? outer.fork() : outer;
    const ledger = skipping ? new SkipLedger(start.from?.skips ?? 0, outer.skips) : undefined;
    if (ledger) run.skips = ledger;
    const source = operation(run, start.from);
    let { from } = start;
    let used = 0;
    let current: Yield<Own> | undefined = { items: [] };
    let place = 0;
    let caughtUp = false;

    async function take(count: number): Promise<unknown[]> {
      const items: unknown[] = [];
      while (items.length < count && current) {
        if (place === current.items.length) {
          await breathe();
          current = (await source.next()).value ?? undefined;
          place = 0;
          if (current?.from) [from, used] = [current.from, 0];
        }
        for (; current && place < current.items.length && items.length < count; used++) {
          items.push(current.items[place]);
          current.items[place++] = undefined;
        }
        if (current?.next && place === current.items.length) [from, used] = [current.next, 0];
      }
      return items;
    }

    async function catchUp(): Promise<void> {
      if ((await discard({ take }, start.used, run)) < start.used) {
        const message = `The pipeline now ends before the ${start.used} items that its state had passed. Restore it on the same data.`;
        throw new StateError("STATE_MISMATCH", message);
      }
      if (ledger && ledger.sum !== (start.skips ?? ledger.sum)) {
        throw new StateError(
          "STATE_MISMATCH",
          "Other rows fail now than were skipped before the state was saved, so rows would be lost and repeated. " +
            "Restore it on the same data, or start the epoch anew.",
        );
      }
      if (ledger) ledger.catchingUp = false;
      caughtUp = true;
    }

    return {
      take: (count) => (caughtUp ? take(count) : catchUp().then(() => take(count))),
      cursor() {
        if (!caughtUp) return cursor;
        // Rows skipped after the last item would not be met again in catching up.
        if (ledger) return current ? { from, used, skips: ledger.sum } : { used, ended: true };
        return from ? { from, used } : used;
      },
    };
  });
}

/** A place in the flow that an operation reads. */
export interface Place extends Mark {
  readonly cursor: unknown;
}

export const placeOf = (feed: Feed, run: Run): Place => ({ cursor: feed.cursor(), skips: run.skips?.sum });

/** A flow's items a chunk at a time, each with the place before it. */
export async function* chunksOf(
  flow: Flow,
  run: Run,
  { size = chunkSize(flow), from }: { size?: number; from?: Place } = {},
) {
  const feed = flow.open(run, from?.cursor);
  for (;;) {
    await breathe();
    run.signal.throwIfAborted();
    const place = placeOf(feed, run);
    const items = await feed.take(size);
    if (items.length > 0) yield { items, place };
    if (items.length < size) return;
  }
}

/** The same items, read a chunk at a time however few are taken. Unless `marked`, it resumes from its start. */
export function buffered(flow: Flow, marked = false): Sequence {
  return replayed<Place>(flow.length, async function* (run, from) {
    for await (const { items, place } of chunksOf(flow, run, { from }))
      yield { items, from: marked ? place : undefined };
  });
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
