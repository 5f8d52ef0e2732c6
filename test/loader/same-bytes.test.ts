import { createHash } from "node:crypto";
import { DataLoader, Subset } from "batchmill";
import { ImageFolder, transforms as T } from "batchmill/vision";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import keyed from "../random/fixtures/keyed.json" with { type: "json" };
import { sharedPath, testWithShared } from "../support/outside.ts";
import { ascending, drawing, open, PROCESSES, range, read, stored } from "./reading.ts";

testWithShared(
  "the main job gives the same bytes with any workers, and others in the next epoch",
  async () => {
    const photos = await ImageFolder.open(sharedPath("data/photos"), {
      transform: T.compose([
        T.randomResizedCrop(224),
        T.randomHorizontalFlip(),
        T.toTensor(),
        T.normalize([0.485, 0.456, 0.406], [0.229, 0.224, 0.225]),
      ]),
    });
    const some = new Subset(
      photos,
      range(26).map((i) => Math.floor((i * photos.length) / 26)),
    );
    async function twoEpochs(options) {
      const loader = new DataLoader(some, { batchSize: 4, shuffle: true, seed: 0, ...options });
      const epochs = [[], []];
      for (const rows of epochs) {
        for await (const [images, labels] of loader) {
          expect([images.shape.slice(1), labels.dtype]).toEqual([[3, 224, 224], "int32"]);
          for (const [row, label] of labels.data.entries())
            rows.push([label, createHash("sha1").update(images.get(row).data).digest("hex")]);
        }
      }
      await loader.close();
      return epochs;
    }

    const [first, second] = await twoEpochs({});
    expect(second.map(([label]) => label)).not.toEqual(first.map(([label]) => label));
    expect(new Set([...first, ...second].map(([, digest]) => digest)).size).toBe(52);
    for (const reuseBuffers of [false, true]) {
      for (const workers of [...range(4).map((numWorkers) => ({ numWorkers })), PROCESSES])
        expect(await twoEpochs({ ...workers, reuseBuffers })).toEqual([first, second]);
    }
  },
);

test.each(keyed.shuffles)("seed $seed keeps its order of $length in epoch $epoch", async (pinned) => {
  const loader = open(
    { length: pinned.length, get: (i) => i },
    { batchSize: 12, shuffle: true, seed: pinned.seed },
  );
  loader.setEpoch(pinned.epoch);
  expect(await read(loader, 1)).toEqual([pinned.first]);
});

test("no two samples share draws, within an epoch or between seeds and epochs", async () => {
  const draws = [];
  for (const seed of [0, 1]) {
    const loader = open(drawing(1), {
      sampler: new Array(50).fill(0),
      batchSize: 10,
      seed,
      numWorkers: 4 * seed,
    });
    for (const _ of range(2)) draws.push(...(await read(loader)).flat().map(([, draw]) => draw));
  }
  expect(new Set(draws).size).toBe(200);
});

test("without a seed each loader has its own, which repeats it", async () => {
  const [one, other] = range(2).map(() => open(drawing(30), { shuffle: true }));
  expect(one.seed).not.toBe(other.seed);
  expect(await read(open(drawing(30), { shuffle: true, seed: one.seed }))).toEqual(await read(one));
});

test.each([
  ["exact", [0, 2, 4], [1, 3]],
  ["drop", [0, 2], [1, 3]],
  ["pad", [0, 2, 4], [1, 3, 0]],
])("tail %s divides 5 samples between 2 ranks", async (tail, ...expected) => {
  for (const rank of [0, 1]) {
    const loader = open(range(5), { batchSize: 2, shard: { rank, worldSize: 2, tail } });
    const batches = await read(loader);
    expect([batches.flat(), batches.length]).toEqual([expected[rank], loader.length]);
  }
});

/** Steps of the global order, put together from the ranks' batches, and rank 0's state after them. */
async function runRanks(source, { worldSize, globalBatch, state, steps, ...options }) {
  const ranks = await Promise.all(
    range(worldSize).map(async (rank) => {
      const shard = { rank, worldSize, tail: "exact" };
      const loader = new DataLoader(source, { ...options, batchSize: globalBatch / worldSize, shard });
      if (state) loader.restore(state);
      const batches = await read(loader, steps);
      await loader.close();
      return { batches, state: stored(loader) };
    }),
  );
  const joined = ranks[0].batches.map((_, step) =>
    range(globalBatch)
      .map((place) => ranks[place % worldSize].batches[step]?.[Math.floor(place / worldSize)])
      .filter(Boolean),
  );
  return { joined, state: ranks[0].state };
}

const SOURCES = {
  dataset: (length) => [drawing(length), { shuffle: true }],
  "sharded stream": (length) => [
    {
      shards: 5,
      interleave: 3,
      *open(shard, { rng }) {
        for (let index = 0; index < length; index++)
          if ((index * index) % 5 === shard) yield Float64Array.of(index, rng.random());
      },
    },
    {},
  ],
};

test.each([
  ["dataset", 0, 150],
  ["sharded stream", 0, 150],
  ["dataset", 2, 8],
  ["sharded stream", 2, 8],
])(
  "a %s gives each sample once, the same after a resume on any ranks (up to %i workers)",
  (kind, most, numRuns) => {
    const layout = fc.record({ worldSize: fc.constantFrom(1, 2, 3), numWorkers: fc.nat(most) });
    const cases = fc.record({
      length: fc.integer({ min: 1, max: 300 }),
      globalBatch: fc.constantFrom(6, 12, 30),
      seed: fc.integer(),
      stop: fc.nat(),
      before: layout,
      after: layout,
    });
    const holds = fc.property(cases, async ({ length, stop, before, after, ...common }) => {
      const [source, order] = SOURCES[kind](length);
      const run = (options) => runRanks(source, { ...common, ...order, ...options });
      const whole = (await run({ worldSize: 1 })).joined;
      expect(ascending(whole.flat().map(([index]) => index))).toEqual(range(length));

      const head = await run({ ...before, steps: stop % whole.length });
      const rest = await run({ ...after, state: head.state });
      expect([...head.joined, ...rest.joined]).toEqual(whole);
    });
    return fc.assert(holds, { seed: 20, numRuns });
  },
);
