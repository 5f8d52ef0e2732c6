import { DataLoader } from "batchmill";
import { uniformClip, VideoFolder } from "batchmill/video";
import { runEpochs } from "./epochs.js";
import { job } from "./marks.js";

await runEpochs(async () => {
  const { root, batchSize, numWorkers } = job;
  const clips = await VideoFolder.open(root, { frames: uniformClip(8), size: [224, 224] });
  return new DataLoader(clips, { batchSize, shuffle: true, seed: 0, numWorkers });
});
