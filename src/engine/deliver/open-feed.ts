// The feeds of streams and of users' samplers.
import type { Stream } from "../../datasets/stream.ts";
import { Purpose } from "../../random/rng.ts";
import type { Feed } from "../plan/plan.ts";
import type { StreamInfo } from "../plan/source-info.ts";
import type { Handle } from "../work/payload.ts";
import { StreamReader } from "../work/stream-reader.ts";
import type { ReadRequest } from "../work/task.ts";
import type { Run } from "./run.ts";
import { streamError } from "./sample-errors.ts";
import { StreamFeed } from "./stream-feed.ts";

type Source = Stream<unknown> | Handle<Stream<unknown>>;

/** Reads a stream: in the workers if it is in the payload, and else on this thread. */
export function streamFeed(run: Run, stream: Source, info: StreamInfo, cursor: unknown): Feed {
  if (typeof stream !== "string") {
    return feedHere(run, StreamReader.of(stream, run, run.signal), info, cursor);
  }
  const { numWorkers } = run.engine.settings;
  const copies = Math.max(1, numWorkers);
  // A shard stays with one worker, which holds its iterator.
  const read = (request: ReadRequest) =>
    run.engine.run({ kind: "read", ...run.stamp, ...request, stream }, request.shard % copies);
  const layout = info.everyWorker ? { shards: copies, interleave: copies } : info;
  return new StreamFeed(run, { ...layout, readAhead: numWorkers, read, fail: streamError }, cursor);
}

/** A sampler's errors are its own. */
export function samplerFeed(run: Run, sampler: Stream<unknown>, cursor: unknown): Feed {
  const reader = StreamReader.of(sampler, run, run.signal, Purpose.order);
  return feedHere(run, reader, { shards: 1, interleave: 1 }, cursor, (thrown) => thrown);
}

/** Reads on this thread. */
export function feedHere(
  run: Run,
  reader: StreamReader,
  layout: { shards: number; interleave: number },
  cursor: unknown,
  fail: (thrown: unknown, taken: number) => unknown = streamError,
): Feed {
  run.open.add(reader);
  return new StreamFeed(
    run,
    { ...layout, readAhead: 0, read: (request) => reader.read(request), fail },
    cursor,
  );
}
