// A death decides the order in which requests reach the next worker, so it is set here by hand.
import { expect, test } from "vitest";
import { StreamReader } from "../../src/engine/work/stream-reader.ts";
import { counting, range } from "../pipeline/reading.ts";

test.each([[[4, 0, 8]], [[0, 8, 4]], [[12, 8, 0, 4]]])(
  "each request of a shard gets its own items, in the order %j",
  async (offsets) => {
    const reader = StreamReader.of(counting(14), { seed: 0, epoch: 0 }, new AbortController().signal);
    const chunks = await Promise.all(offsets.map((offset) => reader.read({ shard: 0, offset, count: 4 })));
    expect(chunks.map(({ items }) => items)).toEqual(offsets.map((at) => range(14).slice(at, at + 4)));
  },
);
