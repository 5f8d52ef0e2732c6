import { DataLoader } from "batchmill";
import { ImageFolder, transforms as T } from "batchmill/vision";
import { runEpochs } from "./epochs.js";
import { job } from "./marks.js";
import { stepsOf } from "./recipe.js";

await runEpochs(async () => {
  const { root, recipe, batchSize, numWorkers, reuseBuffers } = job;
  const photos = await ImageFolder.open(root, { transform: T.compose(stepsOf(job)), ...job.datasetOptions });
  const shuffle = recipe !== "evaluation";
  return new DataLoader(photos, { batchSize, shuffle, seed: 0, numWorkers, reuseBuffers });
});
