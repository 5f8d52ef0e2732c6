import {
  ChainDataset,
  ConcatDataset,
  deserialize,
  padCollate,
  StringList,
  Subset,
  serialize,
  TensorDataset,
} from "batchmill";
import { expect, test } from "vitest";
import { gatherOf } from "../../src/datasets/dataset.ts";
import { allocateFresh } from "../../src/tensor/dtype.ts";

const copyOf = async (value) => deserialize(await serialize(value));

test("built-in datasets work after serialization", async () => {
  const names = await copyOf(new Subset(new ConcatDataset([["a"], StringList.from(["b", "ç"])]), [2, 0]));
  expect([names.get(0), names.get(1), names.indices]).toEqual(["ç", "a", [2, 0]]);
  const rows = await copyOf(new Subset(new TensorDataset({ y: Int32Array.of(5, 6) }), [1, 0]));
  expect(gatherOf(rows)([0, 1], allocateFresh).y.toArray()).toEqual([6, 5]);
  expect((await copyOf(new ChainDataset([["a"], ["b"]]))).open(1)).toEqual(["b"]);
});

test("a forwarded getBatch and a padding collate work after serialization", async () => {
  const bulk = {
    length: 3,
    get: (index) => index,
    getBatch: (indices) => indices.map((index) => 10 * index),
  };
  const dataset = await copyOf(new Subset(new ConcatDataset([bulk, bulk]), [5, 1]));
  expect(await dataset.getBatch([0, 1])).toEqual([20, 10]);
  expect((await copyOf(padCollate({ value: 9 })))([[1], []]).batch.toArray()).toEqual([[1], [9]]);
});
