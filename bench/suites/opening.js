import assert from "node:assert/strict";
import { statSync } from "node:fs";
import { cocoFile } from "../data/coco.js";
import { emptyFileFolder } from "../data/photos.js";
import { MB } from "../harness/epoch-figures.js";
import { shown, under } from "../harness/targets.js";

const HEADINGS = { ms: "Time, ms", peak: "Peak memory, MB", growth: "Peak less the imports, MB" };

/** Gives a file of 600 MB. */
const COCO_IMAGES = 172_000;

function figures(run, { count }) {
  const [start, done] = ["start", "done"].map(run.mark);
  assert.equal(done.count, count, `it found ${done.count} samples, not ${count}`);
  return { ms: done.at - start.at, peak: done.peakBytes / MB, growth: (done.peakBytes - start.bytes) / MB };
}

const ratios = (medians) => (figure) => medians("ours", figure) / medians("peer", figure);

export const listing = {
  name: "listing",
  headline: { workload: "Listing a large image folder", figure: "ms", better: "lower" },
  title: "Listing 1.2 million files",
  about: "Opening an `ImageFolder` of 1,000 classes, whose entries the system has cached.",
  tables: [HEADINGS],
  async contenders({ quick }) {
    const count = quick ? 10_000 : 1_200_000;
    const params = { root: await emptyFileFolder(count), count };
    return [
      { id: "ours", label: "batchmill", script: "listing.js", params },
      { id: "peer", label: "torchvision", peer: "torch", script: "torch-listing.py", params },
    ];
  },
  figures,
  targets(medians) {
    const ratio = ratios(medians);
    return [
      under("Time, beside torchvision", ratio("ms"), 1),
      under("Peak memory, beside torchvision", ratio("peak"), 0.5),
      under("Peak memory less the imports, beside torchvision", ratio("growth"), 0.5),
    ];
  },
};

export const coco = {
  name: "coco",
  headline: { workload: "Opening COCO's annotations", figure: "ms", better: "lower" },
  title: "A COCO annotation file of 600 MB",
  about:
    "Opening a generated file with seven polygons an image, which is longer than any string that V8 can hold.",
  tables: [{ ...HEADINGS, file: "File, MB" }],
  rounds: 2,
  async contenders({ quick }) {
    const count = quick ? 2000 : COCO_IMAGES;
    const params = { file: await cocoFile(count), count };
    return [
      { id: "ours", label: "batchmill", script: "coco.js", params },
      {
        id: "peer",
        label: "pycocotools",
        peer: "torch",
        script: "pycocotools-open.py",
        params,
        budgetSeconds: 15,
      },
    ];
  },
  figures: (run, job) => ({ ...figures(run, job), file: statSync(job.file).size / MB }),
  targets(medians) {
    const ratio = ratios(medians);
    return [
      under("Peak memory, beside pycocotools", ratio("peak"), 1),
      shown("Time, beside pycocotools", ratio("ms")),
    ];
  },
};
