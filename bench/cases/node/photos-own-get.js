import { readdirSync } from "node:fs";
import { join } from "node:path";
import { DataLoader } from "batchmill";
import { readImage, transforms as T } from "batchmill/vision";
import { runEpochs } from "./epochs.js";
import { job } from "./marks.js";
import { stepsOf } from "./recipe.js";

await runEpochs(() => {
  const { root, batchSize, numWorkers } = job;
  const files = readdirSync(root).flatMap((folder, label) =>
    readdirSync(join(root, folder)).map((name) => ({ path: join(root, folder, name), label })),
  );
  const augment = T.compose(stepsOf(job));
  const photos = {
    length: files.length,
    async get(index, context) {
      const { path, label } = files[index];
      return [augment(await readImage(path), context), label];
    },
  };
  return new DataLoader(photos, { batchSize, shuffle: true, seed: 0, numWorkers });
});
