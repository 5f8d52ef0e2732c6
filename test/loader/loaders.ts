// Every way of ordering an epoch, for the tests of resuming. fixtures/states-v1.json has a state of each.
import {
  BatchSampler,
  BucketBatchSampler,
  ClassBalancedSampler,
  DistributedSampler,
  externalSource,
  RandomSampler,
  SequenceSampler,
  SubsetRandomSampler,
  TorchGenerator,
  WeightedRandomSampler,
} from "batchmill";
import { drawing, range } from "./reading.ts";

const data = drawing(14);
const sizes = range(14).map((index) => 1 + (index % 4));
const sampled = (sampler) => [data, { sampler, batchSize: 3 }];
const batched = (batchSampler) => [data, { batchSampler }];

function* draws({ rng }) {
  for (const _ of range(12)) yield rng.int(0, 14);
}

const hooked = (shard) => ({
  at: 0,
  state() {
    return this.at;
  },
  restore(at) {
    this.at = at;
  },
  *[Symbol.iterator]() {
    while (this.at < 3 + shard) yield 10 * shard + this.at++;
  },
});

/** Each makes a source and the loader's options. */
export const LOADERS = {
  sequential: () => [data, { batchSize: 3 }],
  "out of order": () => [data, { batchSize: 3, inOrder: false }],
  shuffled: () => [data, { batchSize: 3, shuffle: true, dropLast: true }],
  "padded rank": () => [data, { batchSize: 2, shuffle: true, shard: { rank: 2, worldSize: 3 } }],
  torch: () => [data, { batchSize: 3, shuffle: true, generator: new TorchGenerator(5) }],
  "torch sampler": () => sampled(new RandomSampler(14, { generator: new TorchGenerator(5) })),
  replacement: () => sampled(new RandomSampler(14, { replacement: true, numSamples: 20 })),
  subset: () => sampled(new SubsetRandomSampler(range(11, 2))),
  weighted: () => sampled(new WeightedRandomSampler(sizes, { replacement: false })),
  balanced: () => sampled(new ClassBalancedSampler(sizes)),
  distributed: () => sampled(new DistributedSampler(14, { numReplicas: 2, rank: 1 })),
  list: () => sampled([9, 3, 3, 0, 7, 1, 13]),
  "sampler function": () => sampled(draws),
  "batch sampler": () => batched(new BatchSampler(new RandomSampler(14), { batchSize: 4 })),
  buckets: () => batched(new BucketBatchSampler(sizes, { maxTokens: 8 })),
  sequences: () => batched(new SequenceSampler([3, 2, 4, 5], { batchSize: 2 })),
  stream: () => [draws, { batchSize: 3 }],
  "hooked shards": () => [{ shards: 3, interleave: 2, open: hooked }, { batchSize: 3 }],
  "external callback": () => [externalSource(({ rng }) => rng.random(), { length: 10 }), { batchSize: 3 }],
};
