// Makes detection batches from COCO: boxes follow the augmentation, and are padded to the most in the batch.
import { join } from "node:path";
import { DataLoader, padCollate } from "batchmill";
import { CocoDetection, transforms as T } from "batchmill/vision";

const [folder, split = "val2017"] = process.argv.slice(2);
if (!folder) {
  console.error("Usage: node main.js <COCO folder> [split]");
  process.exit(2);
}

const coco = await CocoDetection.open(join(folder, split), {
  annotationFile: join(folder, "annotations", `instances_${split}.json`),
  contiguousLabels: true,
  jointTransform: T.compose([T.resize([320, 320]), T.randomHorizontalFlip()]),
  transform: T.toTensor(),
  targetTransform: ({ boxes, labels }) => ({ boxes, labels }),
});
const loader = new DataLoader(coco, {
  batchSize: 8,
  shuffle: true,
  seed: 0,
  numWorkers: 2,
  // A sample is [image, target], so "1.labels" is the target's labels. 0 would be a real class.
  collate: padCollate({ fields: { "1.labels": { value: -1 } } }),
});

for await (const { batch, lengths } of loader) {
  const [images, { boxes, labels }] = batch;
  const counts = lengths[1].boxes.toArray();
  const names = new Set(Array.from(labels.data, (label) => coco.classes[label]).filter(Boolean));
  console.log(
    `images [${images.shape}], boxes [${boxes.shape}], objects [${counts}] of ${names.size} classes`,
  );
}
await loader.close();
