import { ffcvFile } from "../data/ffcv.js";
import { photoFolder } from "../data/photos.js";
import { PEERS } from "../harness/peers.js";
import { CORES } from "../harness/tuning.js";

/** At least 3,000 images, in whole batches that divide evenly among one to four workers. */
export const EPOCH_IMAGES = 3072;
const TRIAL_IMAGES = 768;

const RANGES = { float32: [-2.2, 2.7], uint8: [0, 255] };

const WORKER_COUNTS = [CORES, CORES + 1, CORES + 2];

export const TORCH_DECODERS = { decoder: ["decode_jpeg", "pillow"] };

/** What every contender is asked to deliver. */
export function photoJob({ quick }, { dtype = "float32", ...changes } = {}) {
  const sizes = quick ? { count: 96, batchSize: 16 } : { count: EPOCH_IMAGES, batchSize: 64 };
  const expected = { shape: [3, 224, 224], dtype, range: RANGES[dtype] };
  return { recipe: "training", dtype, expected, ...sizes, ...changes };
}

/** Makers of contenders that all run one job on one image folder. */
export async function photoContenders(options, changes = {}, folderOf = photoFolder) {
  const { trialCount = TRIAL_IMAGES, ...job } = photoJob(options, changes);
  job.root = await folderOf(options.photos, job.count);
  const count = Math.min(trialCount, job.count);
  const root = await folderOf(options.photos, count);
  // Always in float32, so that suites which differ only in dtype or length share one search.
  const { dtype, expected } = photoJob(options);
  const trial = { root, count, dtype, expected, epochs: 2, maxSeconds: undefined };

  const ours = (id, label, params) => ({
    id,
    label,
    script: "photos.js",
    params: { ...job, epochs: 2, numWorkers: CORES, ...params },
  });

  const ffcv = (mode, label) => ({
    peer: "ffcv",
    label,
    params: { workers: CORES },
    prepare: async (python) => ({ file: await ffcvFile(python, job.root, mode) }),
  });
  const recipes = {
    torch: { choices: { ...TORCH_DECODERS, workers: WORKER_COUNTS } },
    dali: { choices: { threads: WORKER_COUNTS } },
    spdl: { choices: { threads: WORKER_COUNTS } },
    grain: { choices: { parallelism: ["threads", "processes"], workers: [CORES, 2 * CORES] } },
    mindspore: { choices: { workers: [CORES, Math.ceil(CORES / 2)], batchers: [1, Math.min(2, CORES)] } },
    paddle: { choices: { decoder: ["opencv", "pillow"], workers: [CORES, CORES + 1] } },
    ffcv: ffcv("jpg", "FFCV, converted JPEGs"),
    ffcvRaw: ffcv("raw", "FFCV, decoded ahead"),
    tfjs: {
      label: "tfjs-data with sharp",
      script: "tfjs-photos.js",
      params: { prefetch: 2, expected: { ...job.expected, shape: [224, 224, 3] } },
    },
  };

  function peer(id, { budgetSeconds, ...params } = {}) {
    const { peer = id, ...recipe } = recipes[id];
    const defaults = {
      id,
      peer,
      label: PEERS[peer].label,
      script: `${peer}-photos.py`,
      trial,
      budgetSeconds,
    };
    return { ...defaults, ...recipe, params: { ...job, epochs: 1, ...recipe.params, ...params } };
  }
  return { ours, peer };
}

/** A peer on the training recipe, as the `base` of the same peer on another job. */
export async function trainingPeer(options, id) {
  return (await photoContenders(options)).peer(id);
}

/** The peer with the highest median of a figure, among those that decode in every epoch. */
export function fastestPeer(rows, figure) {
  const peers = rows.filter(({ peer, id }) => peer && id !== "ffcvRaw");
  const [fastest] = peers.toSorted((a, b) => b.figures[figure].median - a.figures[figure].median);
  const name = `the fastest peer${fastest ? ` of ${peers.length} (${fastest.label})` : ""}`;
  return { id: fastest?.id, name, rate: fastest?.figures[figure].median };
}
