import { photoParquet } from "../data/photo-parquet.js";
import { distinctPhotoFolder } from "../data/photos.js";
import { columns } from "../harness/epoch-figures.js";
import { atLeast, shown } from "../harness/targets.js";
import { CORES } from "../harness/tuning.js";
import { photoJob } from "./photo-contenders.js";

const SIZES = { count: 1000, batchSize: 50 };
const TRIAL_IMAGES = 200;
const DECODERS = { decoder: ["decode_image", "pillow"] };
const TORCH = { peer: "torch", label: "PyTorch", script: "torch-photos.py" };

function photoSuite({
  name,
  workload,
  encoding = "baseline",
  goal,
  script = "photos.js",
  peer = TORCH,
  convert,
  // To its target, so that it needs more turns to tell.
  isClose = false,
}) {
  async function rootOf({ photos }, count) {
    const folder = await distinctPhotoFolder(photos, count, encoding);
    return convert ? convert(folder) : folder;
  }
  return {
    name,
    title: workload,
    about:
      "1,000 distinct files an epoch: a random resized crop to 224 × 224 and a flip, as uint8, in batches of 50, with " +
      "default options and a worker for each core, for three epochs. Where there are fewer photos, they recur mirrored and shifted.",
    headline: { workload: `${workload}, third epoch`, figure: "lastEpoch", better: "higher" },
    tables: [columns("firstPass", "later", "lastEpoch", "firstCpu", "laterCpu", "peak")],
    rounds: isClose ? 7 : 3,
    async contenders(options) {
      const job = photoJob(options, { dtype: "uint8", ...(!options.quick && SIZES) });
      job.root = await rootOf(options, job.count);
      const count = Math.min(TRIAL_IMAGES, job.count);
      const trial = { root: await rootOf(options, count), count };
      const params = { ...job, epochs: 3, workers: CORES };
      return [
        { id: "ours", label: "batchmill", script, params: { ...job, epochs: 3, numWorkers: CORES } },
        { id: "torch", ...peer, params, choices: DECODERS, trial, budgetSeconds: isClose ? undefined : 8 },
      ];
    },
    targets(medians) {
      const lead = (figure) => medians("ours", figure) / medians("torch", figure);
      return [
        atLeast("Third epoch, beside PyTorch", lead("lastEpoch"), goal),
        shown("Second and third epochs, beside PyTorch", lead("later")),
        shown("First pass, beside PyTorch", lead("firstPass")),
      ];
    },
  };
}

export const baseline = photoSuite({
  name: "baseline-jpeg",
  workload: "Baseline JPEG in an ImageFolder",
  goal: 3,
  isClose: true,
});

export const ownGet = photoSuite({
  name: "own-get",
  workload: "JPEG in your own get, with readImage",
  script: "photos-own-get.js",
  goal: 2,
});

export const parquetImages = photoSuite({
  name: "parquet-images",
  workload: "JPEG in a Hugging Face Parquet file",
  script: "photo-parquet.js",
  peer: { peer: "datasets", label: "PyTorch with Hugging Face datasets", script: "datasets-photos.py" },
  convert: photoParquet,
  goal: 2.8,
  isClose: true,
});

export const png = photoSuite({ name: "png", workload: "PNG photos", encoding: "png", goal: 2 });

export const progressive = photoSuite({
  name: "progressive-jpeg",
  workload: "Progressive JPEG",
  encoding: "progressive",
  goal: 1.5,
});

export const webp = photoSuite({ name: "webp", workload: "Lossy WebP", encoding: "webp", goal: 1.1 });
