import { job, mark, weigh } from "./marks.js";

/** Enough of a batch for the harness to check that the right work was done. */
function describe({ shape, dtype, data }) {
  const end = Math.min(data.length, (16 * data.length) / shape[0]);
  const step = 1 + Math.floor(end / 5000);
  const some = Array.from({ length: Math.floor(end / step) }, (_, i) => data[i * step]);
  return { shape, dtype, lowest: Math.min(...some), highest: Math.max(...some) };
}

/** The timed loop. Each iteration of the loader is an epoch, and the first field of each batch is its data. */
export async function runEpochs(makeLoader) {
  mark("start");
  const loader = await makeLoader();
  let batch;
  for (let epoch = 0; epoch < job.epochs; epoch++) {
    let samples = 0;
    for await (const fields of loader) {
      const [data] = Object.values(fields);
      if (!batch) {
        mark("firstBatch");
        batch = describe(data);
      }
      samples += data.shape[0];
    }
    await (job.weighEpochs ? weigh : mark)("epoch", { samples });
  }
  await weigh("done", { batch });
}
