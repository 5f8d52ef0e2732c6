import { DataLoader } from "batchmill";
import { FashionMNIST, transforms as T } from "batchmill/vision";
import { runEpochs } from "./epochs.js";
import { job } from "./marks.js";

await runEpochs(async () => {
  const { root, train, mean, std, batchSize, numWorkers } = job;
  const transform = T.compose([
    T.randomCrop(28, { padding: 4 }),
    T.randomHorizontalFlip(),
    T.toTensor(),
    T.normalize(mean, std),
  ]);
  const images = await FashionMNIST.open(root, { train, transform });
  return new DataLoader(images, { batchSize, shuffle: true, seed: 0, numWorkers, reuseBuffers: true });
});
