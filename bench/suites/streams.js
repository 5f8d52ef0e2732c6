import { jsonLinesFile } from "../data/json-lines.js";
import { photoShards } from "../data/shards.js";
import { columns } from "../harness/epoch-figures.js";
import { atLeast, atMost } from "../harness/targets.js";
import { CORES } from "../harness/tuning.js";
import { photoJob, trainingPeer } from "./photo-contenders.js";
import { rowJob } from "./rows.js";

const SHUFFLE_BUFFER = 1000;

async function shardJob(options, times) {
  const job = photoJob(options);
  const files = await photoShards(options.photos, job.count, times);
  return {
    ...job,
    files,
    count: job.count * times,
    bufferSize: SHUFFLE_BUFFER,
    numWorkers: CORES,
    epochs: 1,
  };
}

export const shards = {
  name: "shards",
  title: "JPEG shards",
  about:
    "The training recipe on 3,072 photos in 12 tar shards, shuffled through a buffer of 1,000, with `reuseBuffers`. " +
    "Neither side keeps anything between epochs.",
  tables: [columns("firstPass", "later", "laterCpu", "fromLoader", "peak")],
  async contenders(options) {
    const params = { ...(await shardJob(options, 1)), epochs: 2 };
    return [
      { id: "ours", label: "batchmill", script: "shards.js", params },
      {
        id: "peer",
        label: "webdataset",
        peer: "torch",
        script: "torch-shards.py",
        params,
        base: await trainingPeer(options, "torch"),
        budgetSeconds: 30,
      },
    ];
  },
  targets: (medians) => [
    atLeast(
      "First pass, beside webdataset",
      medians("ours", "firstPass") / medians("peer", "firstPass"),
      2.5,
    ),
    atLeast("Later epochs, beside webdataset", medians("ours", "later") / medians("peer", "later"), 2.5),
  ],
};

const STREAMS = ["JPEG shards", "JSON Lines"];

export const streaming = {
  name: "streaming",
  title: "Streaming ten times the data",
  about:
    "One pass with workers over the JPEG shards, and over a JSON Lines file of 300,000 rows; then ten times as much.",
  tables: [columns("firstPass", "peak")],
  rounds: 2,
  async contenders(options) {
    const contenders = [];
    for (const times of [1, 10]) {
      const count = times * (options.quick ? 2000 : 300_000);
      const lines = { ...rowJob(count), file: await jsonLinesFile(count), numWorkers: CORES };
      const [shardsId, linesId] = STREAMS.map((stream) => `${stream} × ${times}`);
      contenders.push(
        {
          id: shardsId,
          label: shardsId,
          script: "shards.js",
          params: await shardJob(options, times),
          budgetSeconds: 10,
        },
        { id: linesId, label: linesId, script: "json-lines.js", params: lines },
      );
    }
    return contenders;
  },
  targets: (medians) =>
    STREAMS.map((stream) => {
      const growth = medians(`${stream} × 10`, "peak") / medians(`${stream} × 1`, "peak");
      return atMost(`Peak memory at ten times the data, ${stream}`, growth, 1.2);
    }),
};
