import { findPhotos } from "../data/photos.js";
import { atMost } from "../harness/targets.js";

export const decode = {
  name: "decode",
  headline: { workload: "Decoding a whole JPEG, one thread", figure: "ms", better: "lower" },
  title: "Whole-image JPEG decoding",
  about: "Up to 300 photos, from bytes in memory to RGB pixels, on one thread, after a pass to warm up.",
  tables: [{ ms: "Time an image, ms", cpu: "CPU an image, ms", megapixels: "Megapixels an image" }],
  async contenders({ photos, quick }) {
    const params = { files: findPhotos(photos, quick ? 20 : 300).files, passes: quick ? 1 : 3 };
    return [
      { id: "ours", label: "batchmill", script: "decode.js", params },
      { id: "pillow", label: "Pillow", peer: "torch", script: "pillow-decode.py", params },
    ];
  },
  figures(run, { files, passes }) {
    const [start, done] = ["start", "done"].map(run.mark);
    const images = files.length * passes;
    return {
      ms: (done.at - start.at) / images,
      cpu: (done.cpuMs - start.cpuMs) / images,
      megapixels: done.pixels / images / 1e6,
    };
  },
  targets: (medians) => [
    atMost("Time, beside Pillow", medians("ours", "ms") / medians("pillow", "ms"), 1.15),
  ],
};
