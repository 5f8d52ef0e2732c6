import { DataLoader } from "batchmill";
import { transforms as A, AudioFolder } from "batchmill/audio";
import { runEpochs } from "./epochs.js";
import { job } from "./marks.js";

await runEpochs(async () => {
  const { root, batchSize, numWorkers } = job;
  const sounds = await AudioFolder.open(root, { mono: true, transform: A.whisperLogMel() });
  return new DataLoader(sounds, { batchSize, shuffle: true, seed: 0, numWorkers });
});
