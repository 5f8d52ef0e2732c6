// Work that every runtime must do alike. `data` is the address of data.js, and `photos` are JPEG files.
import {
  ConcatDataset,
  DataLoader,
  FormatError,
  fromModule,
  Pipeline,
  RandomSampler,
  Subset,
  TensorDataset,
  TorchGenerator,
  tensor,
  WeightedRandomSampler,
} from "batchmill";
import { Image, ImageFolder, transforms as T } from "batchmill/vision";

export async function digest(value) {
  const text = JSON.stringify(value, (_, part) =>
    ArrayBuffer.isView(part) ? `${part.constructor.name} ${part.join()}` : part,
  );
  const hash = await crypto.subtle.digest("SHA-256", new TextEncoder().encode(text));
  return btoa(String.fromCharCode(...new Uint8Array(hash)));
}

async function twoEpochs(loader) {
  const digests = [];
  for (let epoch = 0; epoch < 2; epoch++) for await (const batch of loader) digests.push(await digest(batch));
  await loader.close();
  return digests;
}

export async function firstBatch(loader) {
  try {
    for await (const batch of loader) return batch;
  } finally {
    await loader.close();
  }
}

export async function digests({ data, photos, ...engine }) {
  const options = { seed: 7, ...engine };
  const load = (dataset, more) => twoEpochs(new DataLoader(dataset, { batchSize: 3, ...options, ...more }));
  const numbers = Array.from({ length: 20 }, (_, i) => i);
  const table = new TensorDataset(tensor(numbers.map((i) => [i, i / 3])), tensor(numbers));
  const finish = T.compose([T.toTensor(), T.normalize([0.485, 0.456, 0.406], [0.229, 0.224, 0.225])]);
  const augment = T.compose([
    T.decode(),
    T.resize([20, 20]),
    T.randAugment(),
    T.colorJitter({ hue: 0.2 }),
    finish,
  ]);
  const joined = new ConcatDataset([table, new Subset(table, [3, 1])]);
  return {
    photos: await load(fromModule(data, "openPhotos", photos, finish), { shuffle: true, reuseBuffers: true }),
    images: await load(fromModule(data, "openImages", photos), { batchSize: null }),
    weighted: await load(table, { sampler: new WeightedRandomSampler(numbers, { numSamples: 9, seed: 1 }) }),
    torch: await load(joined, { sampler: new RandomSampler(joined, { generator: new TorchGenerator(3) }) }),
    augmented: await twoEpochs(Pipeline.from(photos, options).shuffle().map(augment).batch(2)),
    noisy: await twoEpochs(Pipeline.from(numbers, options).map(fromModule(data, "addNoise")).batch(4)),
  };
}

export async function imageFolder({ folder, numWorkers, workerType }) {
  const transform = T.compose([
    T.randomResizedCrop(32),
    T.randomHorizontalFlip(),
    T.toTensor(),
    T.normalize([0.485, 0.456, 0.406], [0.229, 0.224, 0.225]),
  ]);
  const photos = await ImageFolder.open(folder, { transform });
  return twoEpochs(new DataLoader(photos, { batchSize: 8, shuffle: true, seed: 0, numWorkers, workerType }));
}

export function workerFacts({ data }) {
  const sent = { tensor: tensor([1]), image: new Image({ width: 1, height: 1, channels: 3 }) };
  const options = { batchSize: null, numWorkers: 2, workerGlobals: { greeting: "hello" } };
  return firstBatch(new DataLoader(fromModule(data, "openFacts", sent), options));
}

export const failureOf = (work) =>
  work.then(
    () => undefined,
    ({ code, message, cause }) => ({ code, message, causeIsOurs: cause instanceof FormatError }),
  );

export function fault({ data, kind, timeoutMs }) {
  const dataset = fromModule(data, "openFaulty", kind);
  return failureOf(firstBatch(new DataLoader(dataset, { numWorkers: 1, timeoutMs })));
}

export function closure() {
  const scale = 2;
  return failureOf(firstBatch(new DataLoader({ length: 1, get: (i) => i * scale }, { numWorkers: 1 })));
}
