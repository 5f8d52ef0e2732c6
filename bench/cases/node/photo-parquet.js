import { DataLoader } from "batchmill";
import { loadDataset } from "batchmill/hub";
import { transforms as T } from "batchmill/vision";
import { runEpochs } from "./epochs.js";
import { job } from "./marks.js";
import { stepsOf } from "./recipe.js";

await runEpochs(async () => {
  const { root, batchSize, numWorkers } = job;
  const photos = (await loadDataset(root)).withTransforms({
    image: T.compose([T.decode(), ...stepsOf(job)]),
  });
  return new DataLoader(photos, { batchSize, shuffle: true, seed: 0, numWorkers });
});
