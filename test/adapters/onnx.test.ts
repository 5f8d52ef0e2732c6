import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { DataLoader, Pipeline, tensor } from "batchmill";
import { toOnnxFeeds } from "batchmill/onnx";
import * as web from "onnxruntime-web";
import { describe, expect, onTestFinished, test } from "vitest";
import { onnxFile } from "../../examples/onnx-inference/onnx-file.js";
import { ROOT, testNeeding } from "../support/outside.ts";
import { countingRows, countingValues } from "./rows.ts";

const nativePath = join(ROOT, "test/toolbox/node_modules/onnxruntime-node");
const native = existsSync(nativePath) ? createRequire(import.meta.url)(nativePath) : undefined;
web.env.wasm.numThreads = 1;

/** A session that gives back each input `x` as `x_out`. */
async function echo(ort, types) {
  const inputs = Object.entries(types).map(([name, type]) => ({ name, type }));
  const nodes = inputs.map(({ name }) => ({ op: "Identity", inputs: [name], output: `${name}_out` }));
  const outputs = inputs.map(({ name, type }) => ({ name: `${name}_out`, type }));
  const session = await ort.InferenceSession.create(onnxFile({ inputs, nodes, outputs }), {
    intraOpNumThreads: 1,
  });
  onTestFinished(() => session.release());
  return session;
}

describe.each([
  ["onnxruntime-web", web],
  ["onnxruntime-node", native],
])("%s", (name, ort) => {
  const test = testNeeding(name, ort);

  test("inputs are found by name, and get the model's dtypes", async () => {
    const session = await echo(ort, {
      ids: "int64",
      weight: "float32",
      keep: "bool",
      text: "string",
      n: "int32",
    });
    const rows = [1, 2].map((i) => ({
      extra: null,
      n: BigInt(i),
      text: `é${i}`,
      keep: i > 1,
      weight: i / 2,
      ids: Int32Array.of(i, -i),
    }));
    const { value: batch } = await Pipeline.from(rows).batch(2)[Symbol.asyncIterator]().next();
    const outputs = await session.run(toOnnxFeeds(ort, session, batch));
    expect(
      Object.fromEntries(Object.entries(outputs).map(([key, { dims, data }]) => [key, [dims, [...data]]])),
    ).toEqual({
      ids_out: [
        [2, 2],
        [1n, -1n, 2n, -2n],
      ],
      weight_out: [[2], [0.5, 1]],
      keep_out: [[2], [0, 1]],
      text_out: [[2], ["é1", "é2"]],
      n_out: [[2], [1, 2]],
    });
  });

  test("a view is fed without a copy, unless its memory is shared", async () => {
    const session = await echo(ort, { x: "float32" });
    for (const Memory of [ArrayBuffer, SharedArrayBuffer]) {
      const data = new Float32Array(new Memory(24));
      data.set([1, 2, 3, 4, 5, 6]);
      const row = tensor(data, [3, 2]).get(1);
      const feeds = toOnnxFeeds(ort, session, row);
      expect(feeds.x.data === row.data).toBe(Memory === ArrayBuffer);
      expect([...(await session.run(feeds)).x_out.data]).toEqual([3, 4]);
    }
  });

  for (const numWorkers of [0, 1]) {
    test(`with reuseBuffers and ${numWorkers} workers, feeds outlive their batch unless they borrow it`, async () => {
      const session = await echo(ort, { x: "float32" });
      const loader = new DataLoader(countingRows(40), { batchSize: 2, numWorkers, reuseBuffers: true });
      onTestFinished(() => loader.close());
      const [safe, borrowed, atOnce, late] = [[], [], [], []];
      for await (const batch of loader) {
        safe.push(toOnnxFeeds(ort, session, batch));
        borrowed.push(toOnnxFeeds(ort, session, batch, { borrow: true }));
        expect(borrowed.at(-1).x.data).toBe(batch[0].data);
        atOnce.push(await session.run(borrowed.at(-1)));
      }
      for (const feeds of safe) late.push(await session.run(feeds));

      // By index, because memory that went back to a worker cannot be iterated.
      const read = (list, key) =>
        list.flatMap((each) => Array.from({ length: 8 }, (_, i) => each[key].data[i]));
      expect(read(late, "x_out")).toEqual(countingValues(0, 40));
      expect(read(atOnce, "x_out")).toEqual(countingValues(0, 40));
      expect(read(borrowed, "x")).not.toEqual(countingValues(0, 40));
    });
  }
});

test("in proxy mode, where a run takes its inputs' buffers away, even borrowed feeds are copies", () => {
  const proxied = { Tensor: web.Tensor, env: { wasm: { proxy: true } } };
  const input = tensor(Float32Array.of(1, 2));
  const feeds = toOnnxFeeds(proxied, { inputNames: ["a", "b"] }, [input, input], { borrow: true });
  structuredClone(undefined, { transfer: [feeds.a.data.buffer, feeds.b.data.buffer] });
  expect(input.toArray()).toEqual([1, 2]);
});

test("a session without metadata gets the batch's own dtypes, and an ort.Tensor passes through", () => {
  const own = new web.Tensor("float16", Uint16Array.of(0x3c00));
  const batch = new Map([
    ["a", tensor([1])],
    ["b", own],
  ]);
  const feeds = toOnnxFeeds(web, { inputNames: ["a", "b"] }, batch);
  expect(feeds.a.type).toBe("float64");
  expect(feeds.b).toBe(own);
});

test.each([
  [{ x: "float32" }, { image: tensor([1]) }, "MISSING_INPUT", /needs \["x"\], but the batch has \["image"\]/],
  [{ x: "float32", y: "float32" }, tensor([1]), "MISSING_INPUT", /2 inputs/],
  [{ x: "int64" }, tensor([1, 0.5]), "DTYPE_MISMATCH", /input "x": element 1 is 0.5/],
  [{ x: "uint8" }, tensor([256n]), "DTYPE_MISMATCH", /256n, but must be an integer from 0 to 255/],
  [{ x: "float16" }, tensor([1]), "DTYPE_MISMATCH", /takes float16/],
  [{ x: "float32" }, { x: [1, 2] }, "INVALID_OPTION", /Wrap numbers with tensor/],
])("a batch that does not fit %j is refused (%#)", async (types, batch, code, message) => {
  const session = await echo(web, types);
  expect(() => toOnnxFeeds(web, session, batch)).toThrow(
    expect.objectContaining({ code, message: expect.stringMatching(message) }),
  );
});
