import { columns } from "../harness/epoch-figures.js";
import { atLeast } from "../harness/targets.js";
import { CORES } from "../harness/tuning.js";

/** Rows of one number from 0 to 1, which tfjs-data alone makes float32. */
export function rowJob(count, dtype = "float64") {
  return {
    count,
    epochs: 1,
    batchSize: 256,
    bufferSize: 10_000,
    expected: { shape: [], dtype, range: [0, 1] },
  };
}

export const rows = {
  name: "rows",
  headline: {
    workload: "Small rows from a generator",
    row: "generator",
    figure: "firstPass",
    better: "higher",
  },
  title: "Map, shuffle and batch over a million rows",
  about:
    "Rows of two numbers, in batches of 256. A generator is shuffled through a buffer of 10,000, and an indexed " +
    "source as a whole (in tfjs-data, through the buffer). Each peer gets the faster of the two sources. " +
    "MindSpore is stopped 5 seconds after its first batch, so start-up weighs more in its first pass and CPU time. " +
    "The targets leave start-up out for the peers, and count it for batchmill.",
  tables: [columns("firstPass", "afterFirstBatch", "firstCpu", "peak")],
  async contenders({ quick }) {
    const count = quick ? 20_000 : 1_000_000;
    const source = ["generator", "indexed"];
    const ours = (id, label) => ({
      id,
      label,
      script: "rows.js",
      params: { ...rowJob(count), source: id, numWorkers: 0 },
    });
    return [
      ours("generator", "batchmill, a generator"),
      ours("indexed", "batchmill, an array"),
      {
        id: "tfjs",
        label: "tfjs-data",
        peer: "tfjs",
        script: "tfjs-rows.js",
        params: rowJob(count, "float32"),
        choices: { source },
        trial: { count: count / 4 },
      },
      {
        id: "mindspore",
        label: "MindSpore",
        peer: "mindspore",
        script: "mindspore-rows.py",
        params: { ...rowJob(count), maxSeconds: quick ? 1 : 5 },
        choices: { source, workers: [1, CORES] },
        trial: { maxSeconds: 2 },
        budgetSeconds: 12,
      },
    ];
  },
  targets: (medians) =>
    Object.entries({ generator: "A generator", indexed: "An array" }).flatMap(([id, name]) => {
      const beside = (peer) => medians(id, "firstPass") / medians(peer, "afterFirstBatch");
      return [
        atLeast(`${name}, beside tfjs-data`, beside("tfjs"), 5),
        atLeast(`${name}, beside MindSpore`, beside("mindspore"), 3),
      ];
    }),
};
