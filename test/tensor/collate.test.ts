import { defaultCollate, ShapeError, tensor } from "batchmill";
import { expect, test } from "vitest";
import { ARRAY_TYPES } from "../../src/tensor/dtype.ts";
import { Image } from "../../src/vision/image/image.ts";

test("tuples, objects and Maps collate field by field", () => {
  const sample = (n) => [
    { x: Float32Array.of(n, -n), name: `s${n}` },
    n,
    BigInt(n),
    new Map([["on", n > 1]]),
  ];
  expect(defaultCollate([sample(1), sample(2)])).toEqual([
    { x: { data: Float32Array.of(1, -1, 2, -2), shape: [2, 2], dtype: "float32" }, name: ["s1", "s2"] },
    { data: Float64Array.of(1, 2), shape: [2], dtype: "float64" },
    { data: BigInt64Array.of(1n, 2n), shape: [2], dtype: "int64" },
    new Map([["on", { data: Uint8Array.of(0, 1), shape: [2], dtype: "bool" }]]),
  ]);
});

test("images stack to [N, H, W, C]", () => {
  const image = (level) =>
    new Image({ width: 2, height: 1, channels: 3, data: new Uint8Array(6).fill(level) });
  const batch = defaultCollate([image(1), image(2)]);
  expect([batch.dtype, batch.shape, batch.data.join("")]).toEqual(["uint8", [2, 1, 2, 3], "111111222222"]);
});

test("fields may come in any order", () => {
  expect(
    defaultCollate([
      { a: 1, b: 2 },
      { b: 4, a: 3 },
    ]).a.toArray(),
  ).toEqual([1, 3]);
});

test("what has methods stays whole in a list, as do strings and nulls", () => {
  class Plain {
    x = 1;
  }
  class Rich extends Plain {
    double() {
      return 2 * this.x;
    }
  }
  for (const list of [[new Rich()], [new Date(0), new Date(1)], [null, "a", undefined], [new Set([1])]]) {
    expect(defaultCollate(list)).toStrictEqual(list);
  }
  expect(defaultCollate([new Plain(), new Plain()]).x.toArray()).toEqual([1, 1]);
});

test("a batch never shares memory with its samples", () => {
  const data = Int32Array.of(1);
  defaultCollate([data]).data[0] = 2;
  expect(data[0]).toBe(1);
});

test("a batch is made in the given memory, and parts already in place are not copied", () => {
  const inPlace = Float32Array.of(1, 2);
  const given = [];
  const memory = {
    allocate: (dtype, length) => given[given.push(new ARRAY_TYPES[dtype](length).fill(9)) - 1],
    adopt: (parts) => (parts[0].buffer === inPlace.buffer ? inPlace : undefined),
  };
  const samples = [0, 1].map((n) => [tensor(inPlace.subarray(n, n + 1)), false, Int8Array.of(0)]);
  const [adopted, flags, bytes] = defaultCollate(samples, { memory, epoch: 0 });
  expect(adopted.data).toBe(inPlace);
  expect([given.indexOf(flags.data), given.indexOf(bytes.data), ...flags.data, ...bytes.data]).toEqual([
    0, 1, 0, 0, 0, 0,
  ]);
});

test("a ragged batch names the field, both shapes and both samples", () => {
  const samples = [3, 3, 4].map((rows) => ({ target: [tensor(new Float32Array(rows * 4), [rows, 4])] }));
  const collate = () => defaultCollate(samples, { nameOf: (index) => `sample ${10 + index}` });
  expect(collate).toThrow(ShapeError);
  expect(collate).toThrow(
    'field "target.0" is float32 of shape [3, 4] in sample 10, but float32 of shape [4, 4] in sample 12',
  );
});

test.each([
  ["a number and undefined", [1, undefined]],
  ["undefined and a number", [undefined, 1]],
  ["null and bytes", [null, Uint8Array.of(1)]],
  ["a missing sample", [null, { a: 1 }]],
  ["a string and a tensor", ["a", tensor(1)]],
  ["a number and a bigint", [1, 1n]],
  ["two dtypes", [Int8Array.of(1), Uint8Array.of(1)]],
  ["two shapes of one size", [tensor([[1, 2]]), tensor([[1], [2]])]],
  ["a missing field", [{ a: 1, b: 1 }, { a: 1 }]],
  ["an extra field", [{ a: 1 }, { a: 1, b: 1 }]],
  ["tuples of two lengths", [[1], [1, 2]]],
  ["Maps with other keys", [new Map([[1, "a"]]), new Map([[2, "a"]])]],
])("%s do not make a batch", (_, samples) => {
  expect(() => defaultCollate(samples)).toThrow(expect.objectContaining({ code: "RAGGED_BATCH" }));
});

test("a bigint is never wrapped, and no samples are no batch", () => {
  expect(() => defaultCollate([0n, 2n ** 63n])).toThrow("sample 1 of the batch must be an integer from");
  expect(() => defaultCollate([])).toThrow("at least one sample");
});
