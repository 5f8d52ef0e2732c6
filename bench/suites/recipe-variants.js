import { largePhotoFolder } from "../data/photos.js";
import { columns } from "../harness/epoch-figures.js";
import { atLeast, shown } from "../harness/targets.js";
import {
  EPOCH_IMAGES,
  fastestPeer,
  photoContenders,
  TORCH_DECODERS,
  trainingPeer,
} from "./photo-contenders.js";

const tables = [columns("firstPass", "afterFirstBatch", "later", "firstCpu", "fromLoader", "peak")];

/** Peers keep nothing between epochs, so here they run one, and its rate after the first batch stands for later ones. */
function besidePyTorch(medians, goal) {
  const target = (claim, value) => (goal ? atLeast(claim, value, goal) : shown(claim, value));
  const later = medians("ours", "later") / medians("torch", "afterFirstBatch");
  return [
    target("First pass, beside PyTorch", medians("ours", "firstPass") / medians("torch", "firstPass")),
    target("Later epochs with our warm JPEG index, beside PyTorch", later),
  ];
}

function besideAll(medians, rows) {
  const { name, rate } = fastestPeer(rows, "afterFirstBatch");
  return [
    ...besidePyTorch(medians),
    shown(`First pass after its first batch, beside ${name}`, medians("ours", "afterFirstBatch") / rate),
  ];
}

/** On other work only the decoder is chosen afresh. */
async function retuned(contender, options) {
  const choices = contender.peer === "torch" ? TORCH_DECODERS : {};
  return { ...contender, choices, base: await trainingPeer(options, contender.id) };
}

const firstPassOf = (workload) => ({ workload, figure: "firstPass", better: "higher" });

function withRecipe(recipe, workload, goal) {
  return {
    headline: firstPassOf(workload),
    tables,
    async contenders(options) {
      const { ours, peer } = await photoContenders(options, { recipe });
      return [ours("ours", "batchmill"), await retuned(peer("torch", { budgetSeconds: 22 }), options)];
    },
    targets: (medians) => besidePyTorch(medians, goal),
  };
}

export const uint8 = {
  name: "uint8",
  headline: firstPassOf("JPEG training recipe, as uint8"),
  title: "The training recipe, as uint8",
  about: "The same crop and flip, without normalisation. TensorFlow.js has no uint8 tensors.",
  tables,
  rounds: 2,
  rival: (rows) => fastestPeer(rows, "afterFirstBatch").id,
  async contenders(options) {
    const { ours, peer } = await photoContenders(options, { dtype: "uint8" });
    const peers = ["torch", "dali", "spdl", "grain", "mindspore", "paddle", "ffcv"];
    return [ours("ours", "batchmill"), ...peers.map((id) => peer(id, { budgetSeconds: 7 }))];
  },
  targets: besideAll,
};

export const randAugment = {
  name: "randaugment",
  title: "The training recipe with RandAugment",
  about: "Two operations of magnitude 9 after the crop and flip.",
  ...withRecipe("randAugment", "JPEG with RandAugment", 2),
};

export const evaluation = {
  name: "evaluation",
  title: "The ImageNet evaluation recipe",
  about: "Resize to 256, crop the middle 224 × 224 and normalise, in the files' order.",
  ...withRecipe("evaluation", "JPEG evaluation recipe", 2.5),
};

export const large = {
  name: "large",
  headline: firstPassOf("12-megapixel JPEG"),
  title: "12-megapixel photos",
  about:
    "The training recipe on 96 JPEGs of 4,000 × 3,000 pixels, each a mosaic of 64 photos, in batches of 8. " +
    "`reducedDecode` does not give Pillow's bytes, and neither does DALI.",
  tables,
  rounds: 2,
  async contenders(options) {
    const sizes = options.quick ? { count: 8, batchSize: 4 } : { count: 96, batchSize: 8, trialCount: 16 };
    const { ours, peer } = await photoContenders(options, sizes, largePhotoFolder);
    return [
      ours("ours", "batchmill"),
      ours("reduced", "batchmill, reducedDecode", { datasetOptions: { reducedDecode: true } }),
      await retuned(peer("torch"), options),
      await retuned(peer("dali"), options),
    ];
  },
  targets: (medians, rows) => [
    ...besideAll(medians, rows),
    shown(
      "First pass with reducedDecode, beside PyTorch",
      medians("reduced", "firstPass") / medians("torch", "firstPass"),
    ),
  ],
};

export const tenfold = {
  name: "tenfold",
  headline: firstPassOf("JPEG training recipe, 30,720 files"),
  title: "Ten times the files",
  about: "The training recipe on 30,720 files. PyTorch is stopped after 20 seconds.",
  tables,
  rounds: 1,
  async contenders(options) {
    const { ours, peer } = await photoContenders(options, options.quick ? {} : { count: 10 * EPOCH_IMAGES });
    return [ours("ours", "batchmill"), peer("torch", { maxSeconds: 20 })];
  },
  targets: (medians) => besidePyTorch(medians),
};
