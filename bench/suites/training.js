import { describePhotos } from "../data/photos.js";
import { columns } from "../harness/epoch-figures.js";
import { atLeast, atMost, over, shown, under } from "../harness/targets.js";
import { EPOCH_IMAGES, fastestPeer, photoContenders } from "./photo-contenders.js";

const OTHER_PEERS = ["dali", "spdl", "grain", "mindspore", "paddle", "ffcv", "ffcvRaw", "tfjs"];
const CACHE_BYTES = 4 * 2 ** 30;

export const training = {
  name: "training",
  title: "The ImageNet training recipe",
  about:
    "3,072 JPEGs an epoch: a random resized crop to 224 × 224, a flip, and normalisation to float32, in batches of 64. " +
    "batchmill uses `reuseBuffers` except in the row of default options.",
  tables: [
    columns("firstPass", "afterFirstBatch", "later", "firstCpu", "laterCpu"),
    columns("fromProcess", "fromLoader", "peak"),
  ],
  rounds: 5,
  facts: ({ photos }) => ({ Photos: describePhotos(photos, EPOCH_IMAGES) }),
  rival: (rows) => fastestPeer(rows, "later").id,

  async contenders(options) {
    const { ours, peer } = await photoContenders(options);
    const cache = { maxBytes: CACHE_BYTES };
    return [
      ours("ours", "batchmill", { epochs: 3 }),
      ours("noIndex", "batchmill, no JPEG index", { datasetOptions: { jpegIndex: false } }),
      ours("defaults", "batchmill, default options", { reuseBuffers: false }),
      ours("cached", "batchmill, pixel cache", { epochs: 3, datasetOptions: { cache } }),
      peer("torch", { epochs: 2 }),
      ...OTHER_PEERS.map((id) => peer(id, { epochs: 2, budgetSeconds: 20 })),
    ];
  },

  targets(medians, rows) {
    const ratio = (id, figure, peer = "torch") => medians(id, figure) / medians(peer, figure);
    const besideFastest = (when, id, figure) => {
      const { name, rate } = fastestPeer(rows, figure);
      return [`${when}, beside ${name}`, medians(id, figure) / rate];
    };
    return [
      atLeast("First pass, beside PyTorch", ratio("ours", "firstPass"), 3),
      over(...besideFastest("First pass", "ours", "firstPass"), 1),
      over(...besideFastest("First pass after its first batch", "ours", "afterFirstBatch"), 1),
      atLeast("Later epochs with our warm JPEG index, beside PyTorch", ratio("ours", "later"), 4),
      atLeast(...besideFastest("Later epochs with our warm JPEG index", "ours", "later"), 1.3),
      atLeast("Later epochs with nothing kept, beside PyTorch", ratio("noIndex", "later"), 2.5),
      shown(...besideFastest("Later epochs with nothing kept", "noIndex", "later")),
      atLeast(
        "Later epochs from our pixel cache, beside PyTorch, which has none",
        ratio("cached", "later"),
        10,
      ),
      shown(
        "Later epochs from our pixel cache, beside FFCV decoded ahead",
        ratio("cached", "later", "ffcvRaw"),
      ),
      atLeast("Default options, first pass, beside PyTorch", ratio("defaults", "firstPass"), 2),
      atLeast(
        "Default options, later epochs (warm JPEG index), beside PyTorch",
        ratio("defaults", "later"),
        2,
      ),
      atMost("Time to the first batch from process start, beside PyTorch", ratio("ours", "fromProcess"), 0.5),
      atMost(
        "Time to the first batch from making the loader, beside PyTorch",
        ratio("ours", "fromLoader"),
        0.5,
      ),
      atMost("Peak memory, beside PyTorch", ratio("ours", "peak"), 0.5),
      under("Main thread busy, later epochs", medians("ours", "mainBusy"), 5, "%"),
    ];
  },
};
