import assert from "node:assert/strict";

export const MB = 1e6;

/** A contender that did other work than the job asks for has no figures. */
function checkWork(batch, epochs, { batchSize, count, expected, maxSeconds }) {
  const { shape, dtype, lowest, highest } = batch;
  assert.deepEqual({ shape, dtype }, { shape: [batchSize, ...expected.shape], dtype: expected.dtype });
  const [low, high] = expected.range;
  const isInRange = lowest >= low && highest <= high && highest - lowest > (high - low) / 2;
  assert(isInRange, `its values run from ${lowest} to ${highest}, not from about ${low} to ${high}`);
  for (const { samples } of maxSeconds ? [] : epochs) {
    assert.equal(samples, count, `an epoch had ${samples} samples, not ${count}`);
  }
}

/** The figures of a case that ran `runEpochs`. Rates are samples a second. */
export function epochFigures(run, job) {
  const [start, firstBatch, done] = ["start", "firstBatch", "done"].map(run.mark);
  const epochs = run.all("epoch");
  checkWork(done.batch, epochs, job);

  const [first, last] = [epochs[0], epochs.at(-1)];
  const rate = (samples, from, to) => (1000 * samples) / (to.at - from.at);
  const figures = {
    firstPass: rate(first.samples, start, first),
    afterFirstBatch: rate(first.samples - job.batchSize, firstBatch, first),
    firstCpu: (first.cpuMs - start.cpuMs) / first.samples,
    fromProcess: firstBatch.at,
    fromLoader: firstBatch.at - start.at,
    peak: done.peakBytes / MB,
  };
  if (first === last) return figures;

  const samples = epochs.slice(1).reduce((total, epoch) => total + epoch.samples, 0);
  return {
    ...figures,
    later: rate(samples, first, last),
    lastEpoch: rate(last.samples, epochs.at(-2), last),
    laterCpu: (last.cpuMs - first.cpuMs) / samples,
    mainBusy: (100 * (last.mainCpuMs - first.mainCpuMs)) / (last.at - first.at),
  };
}

const HEADINGS = {
  firstPass: "First pass, /s",
  afterFirstBatch: "First pass after its first batch, /s",
  later: "Later epochs, /s",
  lastEpoch: "Last epoch, /s",
  firstCpu: "CPU a sample, first pass, ms",
  laterCpu: "CPU a sample, later, ms",
  fromProcess: "First batch from process start, ms",
  fromLoader: "First batch from making the loader, ms",
  peak: "Peak memory, MB",
  mainBusy: "Main thread busy, %",
};

/** A table of some of these figures. */
export const columns = (...names) => Object.fromEntries(names.map((name) => [name, HEADINGS[name]]));
