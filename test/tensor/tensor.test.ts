import { stack, tensor } from "batchmill";
import { expect, test } from "vitest";

test("plain values give their shape and dtype", () => {
  expect(
    tensor([
      [1, 2],
      [3, 4.5],
    ]),
  ).toEqual({ data: Float64Array.of(1, 2, 3, 4.5), shape: [2, 2], dtype: "float64" });
  expect(tensor([1n])).toEqual({ data: BigInt64Array.of(1n), shape: [1], dtype: "int64" });
  expect(tensor([true, false]).toArray()).toEqual([true, false]);
  expect([tensor(7).shape, tensor(7).item(), tensor([]).shape]).toEqual([[], 7, [0]]);
});

test("a typed array is wrapped, unless another dtype is asked for", () => {
  const data = Float32Array.of(1, 2, 3, 4, 5, 6);
  expect(tensor(data, [-1, 3]).data).toBe(data);
  expect(tensor(data, [-1, 3]).get(1).toArray()).toEqual([4, 5, 6]);
  expect(tensor(data, undefined, "int64").data).toEqual(BigInt64Array.of(1n, 2n, 3n, 4n, 5n, 6n));
  expect(tensor(Buffer.from("ab")).data).toStrictEqual(Uint8Array.of(97, 98));
});

test("get gives a view, and clone a copy", () => {
  const whole = tensor([[1], [2]]);
  whole.get(1).data[0] = 5;
  whole.clone().data[0] = 9;
  expect(whole.toArray()).toEqual([[1], [5]]);
});

test("stack adds a first axis", () => {
  expect(stack([Int8Array.of(1, 2), Int8Array.of(3, 4)])).toEqual({
    data: Int8Array.of(1, 2, 3, 4),
    shape: [2, 2],
    dtype: "int8",
  });
});

test.each([
  ["values[1] must be an array of length 2", () => tensor([[1, 2], [3]])],
  ['values[1] must be a number (float64), but is "2"', () => tensor([1, "2"])],
  ["values[0] must be an integer from 0 to 255 (uint8), but is 256", () => tensor([256], undefined, "uint8")],
  ["but is 1.5", () => tensor(Float32Array.of(1.5), undefined, "int32")],
  ["shape [-1, 2] does not hold the 3 values", () => tensor([1, 2, 3], [-1, 2])],
  ["does not hold", () => tensor([1], [-1, -1])],
  ["dtype must be one of", () => tensor([1], [1], "float")],
  ["at least one tensor", () => stack([])],
  ["[1] in item 0, but float64 of shape [2] in item 1", () => stack([tensor([1]), tensor([1, 2])])],
])("bad input is refused: %s", (message, make) => {
  expect(make).toThrow(message);
});
