import {
  compileSchema,
  defaultCollate,
  defineSchema,
  flattenSample,
  tensor,
  unflattenSample,
} from "batchmill";
import { expect, test } from "vitest";

const schema = defineSchema({
  cameras: { arrayOf: { name: "string", pose: { dtype: "float32", shape: [2] } } },
  weather: { dtype: "uint8", mapping: { sun: 0, rain: 7 } },
  pair: ["int64", "any"],
});
const sample = (changes) => ({
  weather: "rain",
  cameras: [
    { name: "front", pose: [1, 2] },
    { name: "back", pose: Float32Array.of(3, 4) },
  ],
  pair: [5, true],
  ...changes,
});

test("a schema gives the batch its dtypes, mappings and order", () => {
  const batch = defaultCollate([sample(), sample({ weather: 3, pair: [6n, false] })], { schema });
  expect(Object.keys(batch)).toEqual(["cameras", "weather", "pair"]);
  expect(batch.weather.data).toEqual(Uint8Array.of(7, 3));
  expect(batch.cameras[0].pose).toEqual({
    data: Float32Array.of(1, 2, 1, 2),
    shape: [2, 2],
    dtype: "float32",
  });
  expect(batch.cameras[1].name).toEqual(["back", "back"]);
  expect(batch.pair.map(({ data }) => data)).toEqual([BigInt64Array.of(5n, 6n), Uint8Array.of(1, 0)]);
});

test("a mapping applies to every element, and a scalar may be a tensor", () => {
  const words = { dtype: "int8", shape: [null], mapping: { a: -1, b: 2 } };
  expect(defaultCollate([["a", "b"]], { schema: words }).toArray()).toEqual([[-1, 2]]);
  expect(defaultCollate([1, tensor(2, [], "int32")], { schema: "int32" }).data).toEqual(Int32Array.of(1, 2));
});

const camera = (pose) => ({
  cameras: [
    { name: "a", pose: [0, 0] },
    { name: "b", pose },
  ],
});

test.each([
  [
    '"weather" must be one of ["sun", "rain"], or an integer from 0 to 255 (uint8), but is "snow"',
    { weather: "snow" },
  ],
  ['but is "toString"', { weather: "toString" }],
  ["but is 256", { weather: 256 }],
  ["but is 0.5", { weather: 0.5 }],
  ["but is missing", { weather: undefined }],
  ['"extra" must be absent', { extra: 1 }],
  ['"pair" must be an array of length 2', { pair: [1] }],
  ["beyond 2^53, a bigint", { pair: [2 ** 60, 0] }],
  ['"cameras.1.pose" must be float32 of shape [2], but is float32 of shape [3]', camera(new Float32Array(3))],
  ["but is float64 of shape [2]", camera(new Float64Array(2))],
  ['"cameras.1.pose.1" must be a number', camera([1, null])],
  ['"cameras.0" must be an object with the fields name, pose', { cameras: [null] }],
])("a mismatch names its path: %s", (message, changes) => {
  expect(() => compileSchema(schema)(sample(changes))).toThrow(message);
  expect(() => defaultCollate([sample(changes)], { schema })).toThrow(
    expect.objectContaining({ code: "SCHEMA_MISMATCH" }),
  );
});

test.each([
  ['schema of "a.0": the type must be one of', { a: ["float"] }],
  ["Did you mean shape?", { dtype: "int8", shapes: [1] }],
  ["shape must be", { dtype: "int8", shape: [-1] }],
  ["mapping.big must be an integer from -128 to 127", { dtype: "int8", mapping: { big: 128 } }],
  ["length must be", { arrayOf: "int8", length: 1.5 }],
  ["but is null", { a: null }],
])("a bad schema is refused: %s", (message, bad) => {
  expect(() => defineSchema(bad)).toThrow(message);
});

test("flattening goes depth first in the schema's order", () => {
  expect(flattenSample(schema, sample())).toEqual([
    ["cameras.0.name", "front"],
    ["cameras.0.pose", [1, 2]],
    ["cameras.1.name", "back"],
    ["cameras.1.pose", Float32Array.of(3, 4)],
    ["weather", "rain"],
    ["pair.0", 5],
    ["pair.1", true],
  ]);
});

test("samples and batches come back from their fields, in any order", () => {
  for (const value of [sample(), sample({ cameras: [] }), defaultCollate([sample(), sample()], { schema })]) {
    expect(unflattenSample(schema, flattenSample(schema, value).reverse())).toEqual(value);
  }
});

test("a field is never lost or invented on the way", () => {
  const fields = flattenSample(schema, sample());
  expect(() => unflattenSample(schema, fields.slice(1))).toThrow('"cameras.0.name" must be present');
  expect(() => unflattenSample(schema, [...fields, ["cameras.5.name", "x"]])).toThrow(
    '"cameras.5.name" must be absent',
  );
  expect(() => unflattenSample(schema, [...fields, fields[0]])).toThrow("twice");
  expect(() => flattenSample(schema, sample({ cameras: [{ name: "a", pose: [], lens: 1 }] }))).toThrow(
    '"cameras.0.lens"',
  );
});
