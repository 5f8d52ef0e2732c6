// The user's own code, which workers load through fromModule.
import { expose, FormatError, getWorkerInfo, Tensor, tensor } from "batchmill";
import { Image, readImage, transforms as T } from "batchmill/vision";

export function openPhotos(files, finish) {
  // With `finish`, one chain is made of a transform from the page and those made here.
  const transform = T.compose([T.decode(), T.randomResizedCrop(24), T.randomHorizontalFlip(), finish]);
  return { length: files.length, get: async (i, context) => [await transform(files[i], context), i] };
}

export const openImages = (files) => ({ length: files.length, get: (i) => readImage(files[i]) });

export const addNoise = () => (value, context) =>
  tensor(Float64Array.from({ length: 50 }, () => context.rng.normal(value)));

export const openFacts = (sent) => ({
  length: 1,
  get: () => ({
    numWorkers: getWorkerInfo().numWorkers,
    sameTensor: sent.tensor instanceof Tensor,
    sameImage: sent.image instanceof Image,
    greeting: globalThis.greeting,
  }),
});

export const openFaulty = (fault) => ({
  length: 1,
  get() {
    if (fault === "throw") throw new FormatError("BAD_ROW", "The row is bad.");
    if (fault === "exit") globalThis.process ? process.exit(1) : close();
    while (fault === "spin");
    return new Promise(() => fault === "uncaught" && setTimeout(() => JSON.parse("{")));
  },
});

expose({ openPhotos, openImages, addNoise, openFacts, openFaulty });
