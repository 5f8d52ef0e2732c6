// Augmented log-mel batches for a keyword or sound classifier, from a folder with a subfolder for each class.
import { DataLoader } from "batchmill";
import { transforms as A, AudioFolder } from "batchmill/audio";

const [root] = process.argv.slice(2);
if (!root) {
  console.error("Usage: node main.js <a folder with a subfolder of sounds for each class>");
  process.exit(2);
}

// The files may differ in format, rate, channels and length.
const sounds = await AudioFolder.open(root, {
  sampleRate: 16_000,
  mono: true,
  transform: A.compose([
    A.randomCrop({ durationMs: 1000 }),
    A.randomGain(),
    A.addNoise({ p: 0.5 }),
    A.melSpectrogram({ nMels: 40, hopLength: 160 }),
    A.amplitudeToDb({ topDb: 80 }),
    A.frequencyMasking(8),
    A.timeMasking(20),
  ]),
});

const loader = new DataLoader(sounds, { batchSize: 8, shuffle: true, seed: 0, numWorkers: 2 });
for await (const [features, labels] of loader) {
  const names = Array.from(labels.data, (label) => sounds.classes[label]);
  console.log(`[${features.shape.join(", ")}] ${names.join(" ")}`);
}
await loader.close();
