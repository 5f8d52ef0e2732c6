import { padCollate, tensor } from "batchmill";
import * as fc from "fast-check";
import { expect, test } from "vitest";

test("sequences are padded, and their lengths given", () => {
  const { batch, lengths } = padCollate({ multipleOf: 2, fields: { tags: { value: -100 } } })([
    { ids: Int32Array.of(1, 2, 3), tags: [], label: 1, text: "abc" },
    { ids: Int32Array.of(4), tags: [7], label: 0, text: "d" },
  ]);
  expect(batch.ids).toEqual({ data: Int32Array.of(1, 2, 3, 0, 4, 0, 0, 0), shape: [2, 4], dtype: "int32" });
  expect(batch.tags.toArray()).toEqual([
    [-100, -100],
    [7, -100],
  ]);
  expect([batch.label.toArray(), batch.text]).toEqual([
    [1, 0],
    ["abc", "d"],
  ]);
  const sizes = (...values) => ({ data: Int32Array.from(values), shape: [2], dtype: "int32" });
  expect(lengths).toEqual({ ids: sizes(3, 1), tags: sizes(0, 1), label: null, text: null });
});

test("the dataset's schema gives plain arrays their dtype", () => {
  const schema = [{ arrayOf: "int64" }, { dtype: "float32", shape: [null, 2] }];
  const { batch, shapes } = padCollate({ value: -1 })(
    [
      [[5], []],
      [[6, 7], [[1, 2]]],
    ],
    { schema },
  );
  expect(batch[0].data).toEqual(BigInt64Array.of(5n, -1n, 6n, 7n));
  expect(batch[1]).toEqual({ data: Float32Array.of(-1, -1, 1, 2), shape: [2, 1, 2], dtype: "float32" });
  expect(shapes[1].toArray()).toEqual([
    [0, 2],
    [1, 2],
  ]);
});

test("a fixed shape holds whatever the batch", () => {
  expect(padCollate({ shape: [3], side: "start" })([[1], [2]]).batch.toArray()).toEqual([
    [0, 0, 1],
    [0, 0, 2],
  ]);
});

test("every element lands in its place, on any axis and either side", async () => {
  const shapes = fc.array(fc.tuple(fc.nat(3), fc.nat(3), fc.nat(3)), { minLength: 1, maxLength: 3 });
  const property = fc.property(shapes, fc.constantFrom("start", "end"), (shapes, side) => {
    const samples = shapes.map(([a, b, c]) =>
      tensor(
        Int16Array.from({ length: a * b * c }, (_, at) => at),
        [a, b, c],
      ),
    );
    const largest = [0, 1, 2].map((axis) => Math.max(...shapes.map((shape) => shape[axis])));
    const pad = (values, axis) => {
      if (axis === 3) return values ?? -1;
      const shift = side === "start" ? largest[axis] - (values?.length ?? 0) : 0;
      return Array.from({ length: largest[axis] }, (_, at) => pad(values?.[at - shift], axis + 1));
    };
    const padded = padCollate({ value: -1, side })(samples);
    expect(padded.batch.toArray()).toEqual(samples.map((sample) => pad(sample.toArray(), 0)));
    expect(padded.shapes.toArray()).toEqual(shapes);
  });
  await fc.assert(property, { seed: 1, numRuns: 300 });
});

test.each([
  ["sample 1 of the batch has shape [2]", { shape: [1] }, [[1], [1, 2]]],
  ["from 0 to 255 (uint8), but is -1", { value: -1 }, [Uint8Array.of(1), Uint8Array.of()]],
  ["from 0 to 255 (uint8), but is -1", { value: -1 }, [Uint8Array.of(1)]],
  ['fields names "id", which is not padded. It pads field "ids"', { fields: { id: {} } }, [{ ids: [1] }]],
  ["more axes than", { multipleOf: [2, 2] }, [[1]]],
  ['field "1" of sample 1 of the batch must be a number', {}, [[1], [1, "x"]]],
  ["float64 of shape [1, 1]", {}, [tensor([1]), tensor([[1]])]],
  ["multipleOf must be an integer of at least 1", { multipleOf: 0 }, []],
  ["Did you mean value?", { fields: { a: { values: 1 } } }, []],
])("bad padding is refused: %s", (message, options, samples) => {
  expect(() => padCollate(options)(samples)).toThrow(message);
});

test("long samples are cut at either end, and the mask tells their entries from padding on either side", () => {
  const samples = [
    { ids: [1, 2, 3, 4, 5], label: 0 },
    { ids: [6], label: 1 },
  ];
  const pad = (options) => {
    const { batch, mask, lengths } = padCollate({
      maxLength: 3,
      multipleOf: 2,
      fill: 9,
      mask: true,
      ...options,
    })(samples);
    return [batch.ids.toArray(), [...mask.ids.data], lengths.ids.toArray(), mask.label];
  };
  expect(pad()).toEqual([
    [
      [1, 2, 3, 9],
      [6, 9, 9, 9],
    ],
    [1, 1, 1, 0, 1, 0, 0, 0],
    [3, 1],
    null,
  ]);
  expect(pad({ side: "start", truncateSide: "start", fields: { ids: { value: 8 } } })).toEqual([
    [
      [8, 3, 4, 5],
      [8, 8, 8, 6],
    ],
    [0, 1, 1, 1, 0, 0, 0, 1],
    [3, 1],
    null,
  ]);
});

test.each([[[2, 0, 1]], [[1, 1]], [[2]]])(
  "lists of %j boxes and of as many words keep their kinds",
  (counts) => {
    const samples = counts.map((count) => ({
      boxes: Array(count).fill([1, 2, 3, 4]),
      words: Array(count).fill("a"),
    }));
    const { batch, lengths } = padCollate()(samples);
    expect([batch.boxes.shape, lengths.boxes.toArray()]).toEqual([[counts.length, counts[0], 4], counts]);
    expect([batch.words, lengths.words]).toEqual([samples.map(({ words }) => words), null]);
  },
);

test("tuples of sequences and of texts still collate entry by entry", () => {
  const { batch } = padCollate()([
    [
      [1, 2, 3, 4],
      [5, 6, 7, 8],
    ],
  ]);
  expect(batch.map(({ shape }) => shape)).toEqual([
    [1, 4],
    [1, 4],
  ]);
  expect(
    padCollate()([
      {
        pair: [
          [1, 2],
          [3, 4],
        ],
      },
    ]).batch.pair[1].toArray(),
  ).toEqual([[3, 4]]);
  expect(
    padCollate()([
      ["q", "a"],
      ["r", "b"],
    ]).batch,
  ).toEqual([
    ["q", "r"],
    ["a", "b"],
  ]);
});

test("what cannot be padded is not sent to padCollate, and an absurd size is refused at once", () => {
  expect(() => padCollate()([{ a: [{ b: 1 }] }, { a: [] }])).toThrow(/Padding takes lists of numbers/);
  for (const options of [{ shape: [2 ** 40] }, { multipleOf: 1e9 }]) {
    expect(() => padCollate(options)([[1]])).toThrow(expect.objectContaining({ code: "BATCH_TOO_LARGE" }));
  }
});
