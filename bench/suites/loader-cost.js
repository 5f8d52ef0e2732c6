import { columns, epochFigures, MB } from "../harness/epoch-figures.js";
import { atLeast, atMost, shown, under } from "../harness/targets.js";
import { photoContenders, photoJob } from "./photo-contenders.js";

export const scaling = {
  name: "scaling",
  title: "The loader's own cost",
  about:
    "The training recipe without the JPEG index: one loader with two workers, beside two processes that each run " +
    "a loader with none, at the same time, with their rates added. In an epoch of the same length, a worker sees half as many " +
    "images as a loop, and its code is less warm; in one twice as long, every thread has the same work.",
  tables: [columns("later")],
  rounds: 3,
  async contenders(options) {
    const { ours } = await photoContenders(options);
    const doubled = await photoContenders(options, { count: 2 * photoJob(options).count });
    const both = { reuseBuffers: true, datasetOptions: { jpegIndex: false }, epochs: 3 };
    return [
      ours("workers", "2 workers", { ...both, numWorkers: 2 }),
      doubled.ours("doubled", "2 workers, epochs twice as long", { ...both, numWorkers: 2 }),
      { ...ours("loops", "2 independent loops", { ...both, numWorkers: 0 }), copies: 2 },
    ];
  },
  targets(medians) {
    const share = (id) => (100 * medians(id, "later")) / medians("loops", "later");
    return [
      shown("2 workers, beside 2 loops", share("workers"), "%"),
      atLeast("The same, with equal work for each thread", share("doubled"), 90, "%"),
      under("Main thread busy", medians("workers", "mainBusy"), 5, "%"),
    ];
  },
};

export const memory = {
  name: "memory",
  title: "Memory over 20 epochs",
  about: "The training recipe with `reuseBuffers`. Memory is read at the end of each epoch.",
  tables: [{ early: "Most in epochs 2 to 6, MB", late: "Most in the last 5 epochs, MB", ...columns("peak") }],
  rounds: 1,
  async contenders(options) {
    const { ours } = await photoContenders(options);
    return [
      ours("ours", "batchmill", { epochs: options.quick ? 6 : 20, weighEpochs: true, reuseBuffers: true }),
    ];
  },
  figures(run, job) {
    const sizes = run.all("epoch").map(({ bytes }) => bytes / MB);
    const { peak } = epochFigures(run, job);
    return { early: Math.max(...sizes.slice(1, 6)), late: Math.max(...sizes.slice(-5)), peak };
  },
  targets: (medians) => [
    atMost("Peak memory", medians("ours", "peak"), 600, " MB"),
    atMost(
      "The last epochs, beside the early ones",
      medians("ours", "late") / medians("ours", "early"),
      1.05,
    ),
  ],
};
