import { jsonLinesFile } from "../data/json-lines.js";
import { photoShards } from "../data/shards.js";
import { columns } from "../harness/epoch-figures.js";
import { atLeast, atMost, shown } from "../harness/targets.js";
import { CORES } from "../harness/tuning.js";
import { photoJob, trainingPeer } from "./photo-contenders.js";
import { rowJob } from "./rows.js";

const SHUFFLE_BUFFER = 1000;
/** The default, unless the data is too small to give each lane a whole batch. */
const lanesFor = ({ quick }) => (quick ? 1 : 16);

async function shardJob(options, times) {
  const job = photoJob(options);
  const files = await photoShards(options.photos, job.count, times);
  return {
    ...job,
    files,
    count: job.count * times,
    bufferSize: SHUFFLE_BUFFER,
    numWorkers: CORES,
    lanes: lanesFor(options),
    epochs: 1,
  };
}

export const shards = {
  name: "shards",
  title: "JPEG shards",
  headline: { workload: "JPEG tar shards, first pass", figure: "firstPass", better: "higher" },
  about:
    "The training recipe on 3,072 photos in 12 tar shards, shuffled by shard and through a buffer: of 1,000 in each of " +
    "webdataset's workers, and of 1,000 over batchmill's 16 lanes. Neither side keeps anything between epochs.",
  tables: [columns("firstPass", "later", "laterCpu", "fromLoader", "peak")],
  rounds: 3,
  async contenders(options) {
    const params = { ...(await shardJob(options, 1)), epochs: 2 };
    return [
      { id: "ours", label: "batchmill", script: "shards.js", params },
      {
        id: "reusing",
        label: "batchmill, reuseBuffers",
        script: "shards.js",
        params: { ...params, reuseBuffers: true },
      },
      {
        id: "peer",
        label: "webdataset",
        peer: "torch",
        script: "torch-shards.py",
        params,
        base: await trainingPeer(options, "torch"),
        budgetSeconds: 25,
      },
    ];
  },
  targets: (medians) => [
    atLeast(
      "First pass, beside webdataset",
      medians("ours", "firstPass") / medians("peer", "firstPass"),
      2.5,
    ),
    shown(
      "First pass with reuseBuffers, beside webdataset",
      medians("reusing", "firstPass") / medians("peer", "firstPass"),
    ),
    atLeast("Later epochs, beside webdataset", medians("ours", "later") / medians("peer", "later"), 2.5),
  ],
};

const ROWS = { short: 300_000, lines: 1_000_000 };

async function linesJob(options, rows) {
  const count = options.quick ? rows / 100 : rows;
  return { ...rowJob(count), file: await jsonLinesFile(count), numWorkers: CORES, lanes: lanesFor(options) };
}

const STREAMS = [
  { id: "shards", name: "JPEG shards", script: "shards.js", jobOf: shardJob },
  ...Object.entries(ROWS).map(([id, rows]) => ({
    id,
    name: `${rows.toLocaleString("en-US")} JSON lines`,
    script: "json-lines.js",
    jobOf: (options, times) => linesJob(options, times * rows),
  })),
];

export const streaming = {
  name: "streaming",
  title: "Streaming ten times the data",
  about:
    "One pass in lanes, with workers, over the JPEG shards and over JSON Lines files; ten passes; and one pass over ten " +
    "times as much. A single short pass ends before V8's heaps have grown to their working size, so the target compares " +
    "the two runs of equal length.",
  tables: [columns("firstPass", "peak")],
  rounds: 2,
  async contenders(options) {
    const contenders = [];
    for (const { id, name, script, jobOf } of STREAMS) {
      const params = await jobOf(options, 1);
      contenders.push(
        { id, label: name, script, params },
        { id: `${id}Again`, label: `${name}, ten passes`, script, params: { ...params, epochs: 10 } },
        { id: `${id}More`, label: `${name} × 10`, script, params: await jobOf(options, 10) },
      );
    }
    return contenders;
  },
  targets: (medians) =>
    STREAMS.flatMap(({ id, name }) => {
      const beside = (other) => medians(`${id}More`, "peak") / medians(other, "peak");
      return [
        atMost(`Peak memory of ${name} × 10, beside ten passes`, beside(`${id}Again`), 1.2),
        shown(`Peak memory of ${name} × 10, beside one pass`, beside(id)),
      ];
    }),
};
