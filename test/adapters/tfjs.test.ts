import * as tf from "@tensorflow/tfjs";
import { DataLoader, defaultCollate, Pipeline, tensor } from "batchmill";
import { toTfDataset, toTfTensors } from "batchmill/tfjs";
import { describe, expect, onTestFinished, test } from "vitest";
import { countingRows, countingValues } from "./rows.ts";

tf.env().set("IS_TEST", true);
const live = () => tf.memory().numTensors;

function closing(loader) {
  onTestFinished(() => loader.close());
  return loader;
}

function modelOf({ units = 1, loss = "meanSquaredError", activation = undefined, metrics = undefined } = {}) {
  const kernelInitializer = tf.initializers.glorotUniform({ seed: 1 });
  const model = tf.sequential({
    layers: [tf.layers.dense({ inputShape: [4], units, activation, kernelInitializer })],
  });
  model.compile({ optimizer: tf.train.sgd(0.001), loss, metrics });
  return model;
}

const weightsOf = (model) => model.getWeights().map((weight) => weight.arraySync());
const fit = (model, dataset, options = {}) =>
  model.fitDataset(dataset, { epochs: 1, verbose: 0, ...options });
const labelsOf = async (dataset) => (await dataset.toArray()).flatMap(({ ys }) => [...ys.dataSync()]);

describe("toTfTensors", () => {
  test.each([
    ["float32", [-1.5, 2], "float32"],
    ["float64", [-1.5, 2], "float32"],
    ["bool", [0, 1], "bool"],
    ["uint8", [0, 255], "int32"],
    ["int8", [-128, 127], "int32"],
    ["uint16", [0, 65535], "int32"],
    ["int16", [-32768, 1], "int32"],
    ["int32", [-(2 ** 31), 2 ** 31 - 1], "int32"],
    ["uint32", [0, 2 ** 31 - 1], "int32"],
    ["int64", [-(2 ** 31), 2 ** 31 - 1], "int32"],
    ["uint64", [0, 7], "int32"],
  ])("%s keeps its values", (dtype, values, expected) => {
    const result = toTfTensors(tf, tensor(values, [2, 1], dtype));
    expect([result.dtype, result.shape, [...result.dataSync()]]).toEqual([expected, [2, 1], values]);
  });

  test.each(["uint32", "int64", "uint64"])("%s past int32 is refused by name, and leaks nothing", (dtype) => {
    const before = live();
    expect(() =>
      toTfTensors(tf, { fine: tensor([1]), ids: [tensor([1, 2 ** 31], undefined, dtype)] }),
    ).toThrow(
      expect.objectContaining({
        code: "DTYPE_MISMATCH",
        message: expect.stringMatching(/"ids.0".*2147483648/),
      }),
    );
    expect(live()).toBe(before);
  });

  test("a batch keeps its structure, and tf.dispose frees all of it", () => {
    const before = live();
    const result = toTfTensors(
      tf,
      defaultCollate([{ name: "a", pair: [1, true], map: new Map([["k", 2]]) }]),
    );
    expect([result.name, result.pair[1].dtype, result.map.k.arraySync()]).toEqual([["a"], "bool", [2]]);
    tf.dispose(result);
    expect(live()).toBe(before);
  });

  test("transposeImages moves the channels last", () => {
    const planes = tensor([1, 2, 3, 4, 5, 6], [1, 3, 1, 2]);
    const [images, other] = toTfTensors(tf, [planes, tensor([[1, 2]])], { transposeImages: true });
    expect([images.shape, [...images.dataSync()], other.shape]).toEqual([
      [1, 1, 2, 3],
      [1, 3, 5, 2, 4, 6],
      [1, 2],
    ]);
  });

  test("a batch that is the user's for ever is not copied", async () => {
    for await (const [inputs] of new DataLoader(countingRows(2), { batchSize: 2 })) {
      expect(toTfTensors(tf, inputs).dataSync()).toBe(inputs.data);
    }
    expect.assertions(1);
  });
});

describe.each([0, 1])("with reuseBuffers and %i workers", (numWorkers) => {
  const options = { numWorkers, reuseBuffers: true };
  const loaders = {
    DataLoader: () => new DataLoader(countingRows(40), { ...options, batchSize: 2 }),
    Pipeline: () => Pipeline.from(countingRows(40), options).batch(2),
  };

  test.each(Object.keys(loaders))("a %s's batches keep their values", async (kind) => {
    const loader = closing(loaders[kind]());
    // By index, because memory that went back to a worker cannot be iterated.
    const read = (tensors) =>
      tensors.flatMap((each) => Array.from({ length: 8 }, (_, i) => each.dataSync()[i]));

    // The hazard is real: tensors made directly lose their values.
    const direct = [];
    for await (const [{ data, shape }] of loader) direct.push(tf.tensor(data, shape));
    expect(read(direct)).not.toEqual(countingValues(0, 40));

    const elements = await toTfDataset(tf, loader).prefetch(4).toArray();
    expect(read(elements.map(({ xs }) => xs))).toEqual(countingValues(0, 40));
  });
});

test("with reuseBuffers, a batch is safe even if it holds bare arrays", async () => {
  const collate = (samples, context) => defaultCollate(samples, context)[0].data;
  const kept = [];
  for await (const data of new DataLoader(countingRows(20), { batchSize: 2, reuseBuffers: true, collate })) {
    kept.push(toTfTensors(tf, tensor(data)));
  }
  expect(kept.flatMap((each) => [...each.dataSync()])).toEqual(countingValues(0, 20));
});

describe("toTfDataset", () => {
  const labelled = Array.from({ length: 12 }, (_, i) => [new Float32Array(4).fill(i), BigInt(i % 3)]);
  const classes = labelled.map(([, label]) => Number(label));
  const classifier = { units: 3, activation: "softmax", metrics: ["accuracy"] };

  test.each([
    ["regression", {}, {}, () => tf.tensor(classes)],
    ["sparse labels", { ...classifier, loss: "sparseCategoricalCrossentropy" }, {}, () => tf.tensor(classes)],
    [
      "one-hot labels",
      { ...classifier, loss: "categoricalCrossentropy" },
      { oneHot: 3 },
      () => tf.oneHot(classes, 3),
    ],
  ])("%s trains to the weights that model.fit reaches", async (_, design, options, targets) => {
    const [ours, theirs] = [modelOf(design), modelOf(design)];
    await fit(ours, toTfDataset(tf, new DataLoader(labelled, { batchSize: 4 }), options), { epochs: 2 });
    const inputs = tf.tensor(countingValues(0, 12), [12, 4]);
    await theirs.fit(inputs, targets(), { batchSize: 4, epochs: 2, shuffle: false, verbose: 0 });
    expect(weightsOf(ours)).toEqual(weightsOf(theirs));
    expect(weightsOf(ours)).not.toEqual(weightsOf(modelOf(design)));
  });

  test("select feeds named inputs from a pipeline, and other fields make no tensors", async () => {
    const [left, right] = ["left", "right"].map((name) => tf.input({ name, shape: [1] }));
    const output = tf.layers
      .dense({ units: 1, kernelInitializer: "ones" })
      .apply(tf.layers.add().apply([left, right]));
    const model = tf.model({ inputs: [left, right], outputs: output });
    model.compile({ optimizer: "sgd", loss: "meanAbsoluteError" });
    const rows = [1, 2, 3].map((i) => ({ left: i, right: 10 * i, sum: 11 * i + 1, id: i, name: `row ${i}` }));
    const select = ({ left, right, sum }) => ({ xs: { left, right }, ys: sum });
    const before = live();
    const loss = await model.evaluateDataset(toTfDataset(tf, Pipeline.from(rows).batch(2), { select }));
    expect([loss.arraySync(), live()]).toEqual([1, before + 1]);
  });

  test("each epoch of fitDataset is the loader's next, from the first", async () => {
    const make = () => new DataLoader(countingRows(9), { batchSize: 2, shuffle: true, seed: 3 });
    const [twin, expected, seen] = [make(), [], []];
    for (const _ of [0, 1]) for await (const [, labels] of twin) expected.push(...labels.data);
    const select = (batch) => {
      seen.push(...batch[1].data);
      return batch;
    };
    const dataset = toTfDataset(tf, make(), { select });
    await fit(modelOf(), dataset, { epochs: 2 });
    expect([dataset.size, seen]).toEqual([5, expected]);
  });

  test("a state saved in a callback resumes with the next batch", async () => {
    const make = () => closing(new DataLoader(countingRows(10), { batchSize: 2, numWorkers: 1 }));
    const [first, second] = [make(), make()];
    const onBatchEnd = (batch) => void (batch === 1 && second.restore(first.state()));
    await fit(modelOf(), toTfDataset(tf, first), { callbacks: { onBatchEnd } });
    expect(await labelsOf(toTfDataset(tf, second))).toEqual([4, 5, 6, 7, 8, 9]);
  });

  const stopAt = (model, stop) => ({
    onBatchEnd(batch) {
      model.stopTraining = batch === stop;
    },
  });
  const validationData = () => toTfDataset(tf, new DataLoader(countingRows(8), { batchSize: 2 }));

  test.each([
    ["runs to its end", () => ({ epochs: 2 })],
    ["is stopped", (model) => ({ callbacks: stopAt(model, 1) })],
    ["takes part of an epoch", () => ({ batchesPerEpoch: 2 })],
    [
      "validates on part of a loader",
      () => ({ epochs: 2, validationData: validationData(), validationBatches: 1 }),
    ],
  ])("no tensor is left when training %s", async (_, optionsFor) => {
    const model = modelOf();
    const loader = closing(new DataLoader(countingRows(10), { batchSize: 2, prefetchFactor: 3 }));
    const before = live();
    await fit(model, toTfDataset(tf, loader), optionsFor(model));
    expect(live()).toBe(before);
  });

  test("close() frees the batch that training failed on", async () => {
    const model = modelOf();
    const dataset = toTfDataset(tf, new DataLoader(countingRows(10), { batchSize: 2 }));
    const before = live();
    const onBatchBegin = () => Promise.reject(new Error("enough"));
    await expect(fit(model, dataset, { callbacks: { onBatchBegin } })).rejects.toThrow("enough");
    expect(live()).toBe(before + 2);
    await dataset.close();
    expect(live()).toBe(before);
  });

  test("a pass that was left is ended by the next, or by close()", async () => {
    const ended = [];
    function* endless({ epoch }) {
      try {
        for (;;) yield* countingRows(2);
      } finally {
        ended.push(epoch);
      }
    }
    const dataset = toTfDataset(tf, new DataLoader(endless, { batchSize: 2 }));
    const first = await dataset.iterator();
    await first.next();
    await dataset.take(2).toArray();
    await dataset.close();
    expect([dataset.size, ended]).toEqual([null, [0, 1]]);
    await expect(first.next()).rejects.toMatchObject({ code: "PASS_ENDED" });
  });

  test("repeat() goes on through the epochs", async () => {
    const dataset = toTfDataset(tf, new DataLoader(countingRows(3), { batchSize: 2 }));
    expect(await labelsOf(dataset.repeat().take(5))).toEqual([0, 1, 2, 0, 1, 2, 0, 1]);
  });

  test("a sample's error reaches the caller of fitDataset", async () => {
    const failing = { length: 2, get: () => Promise.reject(new Error("unreadable")) };
    await expect(fit(modelOf(), toTfDataset(tf, new DataLoader(failing)))).rejects.toMatchObject({
      name: "SampleError",
      index: 0,
    });
  });

  test.each([
    [[{ image: 1, label: 2 }], {}, "INVALID_OPTION", /select/],
    [[[1, "cat"]], {}, "INVALID_OPTION", /ys.0 must be a tensor, but is "cat"/],
    [[[1, 3]], { oneHot: 3 }, "LABEL_OUT_OF_RANGE", /holds 3.*0 to 2/],
    [[[1, 0.5]], { oneHot: 3 }, "LABEL_OUT_OF_RANGE", /holds 0.5/],
  ])("samples %j with %j are refused, and leak nothing", async (rows, options, code, message) => {
    const before = live();
    await expect(toTfDataset(tf, new DataLoader(rows), options).toArray()).rejects.toMatchObject({
      code,
      message: expect.stringMatching(message),
    });
    expect(live()).toBe(before);
  });

  test("wrong arguments are refused at once", () => {
    const loader = new DataLoader(countingRows(1));
    expect(() => toTfDataset(loader)).toThrow(/first argument must be the module/);
    expect(() => toTfDataset(tf, countingRows(1))).toThrow(/a DataLoader or a Pipeline/);
    expect(() => toTfDataset(tf, loader, { onehot: 2 })).toThrow(/Did you mean oneHot/);
  });
});
