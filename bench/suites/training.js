import { describePhotos } from "../data/photos.js";
import { columns } from "../harness/epoch-figures.js";
import { atLeast, atMost, shown, under } from "../harness/targets.js";
import { EPOCH_IMAGES, fastestPeer, photoContenders } from "./photo-contenders.js";

const OTHER_PEERS = ["dali", "spdl", "grain", "mindspore", "paddle", "ffcv", "ffcvRaw", "tfjs"];
const CACHE_BYTES = 4 * 2 ** 30;

export const training = {
  name: "training",
  title: "The ImageNet training recipe",
  about:
    "3,072 JPEGs an epoch: a random resized crop to 224 × 224, a flip, and normalisation to float32, in batches of 64. " +
    "The rows without the JPEG index and with the pixel cache use `reuseBuffers` too.",
  tables: [
    columns("firstPass", "afterFirstBatch", "later", "firstCpu", "laterCpu"),
    columns("fromProcess", "fromLoader", "peak"),
  ],
  headline: [
    { workload: "JPEG training recipe, first pass", figure: "firstPass", better: "higher" },
    { workload: "JPEG training recipe, later epochs", figure: "later", better: "higher" },
    { workload: "JPEG training recipe, first batch", figure: "fromLoader", better: "lower" },
    { workload: "JPEG training recipe, memory", figure: "peak", better: "lower" },
    ...["firstPass", "later"].map((figure) => ({
      workload: "JPEG training recipe",
      option: "reuseBuffers",
      row: "reuse",
      figure,
      better: "higher",
    })),
    {
      workload: "The same from decoded pixels",
      option: "cache",
      row: "cached",
      peers: ["ffcvRaw"],
      figure: "later",
      better: "higher",
    },
  ],
  rounds: 3,
  facts: ({ photos }) => ({ Photos: describePhotos(photos, EPOCH_IMAGES) }),
  rival: (rows) => fastestPeer(rows, "later").id,

  async contenders(options) {
    const { ours, peer } = await photoContenders(options);
    const cache = { maxBytes: CACHE_BYTES };
    return [
      ours("ours", "batchmill", { epochs: 4 }),
      ours("reuse", "batchmill, reuseBuffers", { epochs: 4, reuseBuffers: true }),
      ours("noIndex", "batchmill, no JPEG index", {
        reuseBuffers: true,
        datasetOptions: { jpegIndex: false },
      }),
      ours("cached", "batchmill, pixel cache", { epochs: 4, reuseBuffers: true, datasetOptions: { cache } }),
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
      atLeast(...besideFastest("First pass, default options", "ours", "firstPass"), 1.5),
      atLeast("First pass, default options, beside PyTorch", ratio("ours", "firstPass"), 2),
      atLeast("Later epochs, default options, beside PyTorch", ratio("ours", "later"), 2),
      atLeast("First pass with reuseBuffers, beside PyTorch", ratio("reuse", "firstPass"), 3.5),
      atLeast("Later epochs with reuseBuffers, beside PyTorch", ratio("reuse", "later"), 5),
      atLeast(...besideFastest("Later epochs with reuseBuffers", "reuse", "later"), 1.3),
      atLeast("Later epochs with nothing kept, beside PyTorch", ratio("noIndex", "later"), 2.5),
      atLeast(
        "Later epochs from our pixel cache, beside PyTorch, which has none",
        ratio("cached", "later"),
        10,
      ),
      shown(
        "Later epochs from our pixel cache, beside FFCV decoded ahead",
        ratio("cached", "later", "ffcvRaw"),
      ),
      atMost(
        "Time to the first batch from making the loader, beside DALI",
        ratio("ours", "fromLoader", "dali"),
        1,
      ),
      atMost(
        "Time to the first batch from making the loader, beside PyTorch",
        ratio("ours", "fromLoader"),
        0.5,
      ),
      atMost("Time to the first batch from process start, beside PyTorch", ratio("ours", "fromProcess"), 0.5),
      atMost("Peak memory with reuseBuffers, beside PyTorch", ratio("reuse", "peak"), 0.5),
      under("Main thread busy with reuseBuffers, later epochs", medians("reuse", "mainBusy"), 5, "%"),
    ];
  },
};
