import { defaultCollate, defineSchema } from "batchmill";
import { expect, test } from "vitest";

const plain = ({ dtype, shape, data }) => [dtype, shape, [...data]];

test.each([
  [
    [null, 1.5],
    [NaN, 1.5],
  ],
  [
    [2n, null],
    [2, NaN],
  ],
  [
    [true, null, false],
    [1, NaN, 0],
  ],
])("a missing value makes NaN in float64, as in pandas (%#)", (samples, values) => {
  expect(plain(defaultCollate(samples))).toEqual(["float64", [values.length], values]);
});

test("a missing array, object or vector is one of missing values", () => {
  const { pair, box, vector } = defaultCollate([
    { pair: null, box: { x: 1, tag: "a" }, vector: null },
    { pair: [1, "b"], box: null, vector: Float32Array.of(1, 2) },
  ]);
  expect([pair[0].toArray(), pair[1]]).toEqual([
    [NaN, 1],
    [null, "b"],
  ]);
  expect([box.x.toArray(), box.tag]).toEqual([
    [1, NaN],
    ["a", null],
  ]);
  expect(plain(vector)).toEqual(["float32", [2, 2], [NaN, NaN, 1, 2]]);
});

test("an integer that float64 would round is refused beside a missing one", () => {
  expect(() => defaultCollate([2n ** 60n, null])).toThrow("below 2^53");
});

test("a schema keeps the kind of a batch in which every value is missing", () => {
  const schema = defineSchema({
    x: { dtype: "float32", nullable: true },
    vector: { dtype: "float32", shape: [2], nullable: true },
    box: { y: { dtype: "float64", nullable: true } },
    file: "list",
  });
  const batch = defaultCollate([{ x: null, vector: null, box: null, file: Uint8Array.of(1) }], { schema });
  expect([batch.x, batch.vector, batch.box.y].map(plain)).toEqual([
    ["float32", [1], [NaN]],
    ["float32", [1, 2], [NaN, NaN]],
    ["float64", [1], [NaN]],
  ]);
  expect(batch.file).toEqual([Uint8Array.of(1)]);
  expect(() => defaultCollate([null], { schema: "float32" })).toThrow("must be a number");
  expect(() => defineSchema({ dtype: "int32", nullable: true })).toThrow("which have NaN");
});

test("a sample that holds itself, or is nested without end, is named", () => {
  const [object, array, map] = [{ a: {} }, [], new Map()];
  object.a.back = object;
  array.push(array, array);
  map.set("self", map);
  const endless = () => ({
    get next() {
      return endless();
    },
  });
  for (const sample of [object, array, map, endless()])
    expect(() => defaultCollate([sample, sample])).toThrow(
      expect.objectContaining({ code: "NOT_COLLATABLE" }),
    );
  expect(() => defaultCollate([object])).toThrow('holds itself at field "a.back"');
  const shared = { x: 1 };
  expect(defaultCollate([{ a: shared, b: shared }]).b.x.toArray()).toEqual([1]);
});
