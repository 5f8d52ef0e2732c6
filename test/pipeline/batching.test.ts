import { Pipeline, tensor } from "batchmill";
import { describe, expect, test } from "vitest";
import { closing, collect, counting, failureOf, range, read } from "./reading.ts";

const ones = (lengths) => lengths.map((length) => new Int32Array(length).fill(length));

describe.each([
  ["an array", range],
  ["a stream", counting],
])("over %s", (_, source) => {
  const numbers = (length) => Pipeline.from(source(length));

  test("batch keeps or drops a short last batch", async () => {
    expect(await read(numbers(5).batch(2))).toEqual([[0, 1], [2, 3], [4]]);
    expect(await read(numbers(5).batch(2, { dropLast: true }).repeat(2))).toEqual([
      [0, 1],
      [2, 3],
      [0, 1],
      [2, 3],
    ]);
  });

  test("the size may be a function of the batch number and the epoch", async () => {
    const growing = numbers(7).batch((number, epoch) => number + epoch + 1);
    expect(await read(growing)).toEqual([[0], [1, 2], [3, 4, 5], [6]]);
    expect(await read(growing)).toEqual([
      [0, 1],
      [2, 3, 4],
      [5, 6],
    ]);
    expect((await failureOf(numbers(7).batch(() => 0))).message).toMatch(/the size of batch 0 must be/);
  });

  test("perBatchMap, collate and a later map run in that order", async () => {
    const perBatchMap = async (rows, { iteration }) => rows.map((row) => row + 10 * iteration);
    const batches = numbers(4)
      .batch(2, { perBatchMap, collate: (rows) => rows.join("+") })
      .map((text) => `(${text})`);
    expect(await read(batches)).toEqual(["(0+1)", "(12+13)"]);
  });

  test("three batches over two devices give two with dropLast, and else three", async () => {
    const batches = numbers(6).batch(2);
    expect(await read(batches.perDevice(2, { dropLast: true }))).toEqual([
      [
        [0, 1],
        [2, 3],
      ],
    ]);
    expect(await read(batches.perDevice(2))).toEqual([
      [
        [0, 1],
        [2, 3],
      ],
      [[4, 5]],
    ]);
  });

  test("batches can be filtered and batched again", async () => {
    const [batch] = await collect(
      numbers(8)
        .batch(2)
        .filter(({ data }) => data[0] !== 2)
        .batch(3),
    );
    expect([batch.shape, ...batch.data]).toEqual([[3, 2], 0, 1, 4, 5, 6, 7]);
  });
});

describe("unbatch", () => {
  test("undoes collation", async () => {
    const rows = range(5).map((id) => ({
      id,
      pair: [`n${id}`, id > 2],
      big: BigInt(id),
      grid: tensor([[id], [1]]),
    }));
    expect(await collect(Pipeline.from(rows).batch(2).unbatch())).toEqual(rows);
  });

  test.each([
    [[{ a: 1 }, { a: 2 }]],
    [
      [
        [1, 2],
        [3, 4],
      ],
    ],
    [["a", "b"]],
  ])("takes the list %j for its rows", async (rows) => {
    expect(
      await read(
        Pipeline.from(rows)
          .batch(2, { collate: (list) => list })
          .unbatch(),
      ),
    ).toEqual(rows);
  });

  test("gives a padded row with its length", async () => {
    const rows = await read(
      Pipeline.from([
        { x: [1], y: 0 },
        { x: [2, 3], y: 1 },
      ])
        .paddedBatch(2)
        .unbatch(),
    );
    expect(rows[0]).toMatchObject({ batch: { x: [1, 0], y: 0 }, lengths: { x: 1, y: null } });
  });

  test("refuses fields of different lengths", async () => {
    const batches = Pipeline.from([{ a: tensor([1]), b: tensor([1, 2]) }], { yields: "batches" });
    expect((await failureOf(batches.unbatch())).message).toMatch(/different numbers of rows: \[1, 2\]/);
  });
});

test("paddedBatch takes a shape and a value for each column", async () => {
  const rows = [
    { x: [1], y: [1, 2] },
    { x: [2, 3], y: [3] },
  ];
  const [{ batch, lengths }] = await read(
    Pipeline.from(rows).paddedBatch(2, { fields: { x: { shape: [3], value: -1 } } }),
  );
  expect(batch).toEqual({
    x: [
      [1, -1, -1],
      [2, 3, -1],
    ],
    y: [
      [1, 2],
      [3, 0],
    ],
  });
  expect(lengths).toEqual({ x: [1, 2], y: [2, 1] });
});

// As MindSpore documents bucket_batch_by_length: buckets are [0, b0), [b0, b1), …, [bn, ∞), and padding to the
// boundary is to one less than it.
describe("bucketByLength", () => {
  const sequences = Pipeline.from(ones([1, 3, 5, 2, 4, 9, 1]));
  const options = { boundaries: [3, 5], batchSizes: [2, 2, 1] };
  const lengthsOf = async (pipeline) => (await read(pipeline)).map(({ lengths }) => lengths);

  test("a bucket leaves when it is full, and the short ones at the end", async () => {
    expect(await lengthsOf(sequences.bucketByLength(options))).toEqual([[5], [1, 2], [3, 4], [9], [1]]);
    expect(await lengthsOf(sequences.bucketByLength({ ...options, dropLast: true }))).toEqual([
      [5],
      [1, 2],
      [3, 4],
      [9],
    ]);
  });

  test.each(["tokens", ({ tokens }) => tokens.length])(
    "padToBoundary gives each bucket one shape, in workers too",
    async (length) => {
      const rows = Pipeline.from(
        ones([1, 4, 2]).map((tokens, id) => ({ id, tokens })),
        { numWorkers: 1 },
      );
      const buckets = rows.bucketByLength({
        boundaries: [4, 6],
        batchSizes: 2,
        length,
        padToBoundary: true,
        value: -1,
      });
      expect((await read(closing(buckets))).map(({ batch }) => batch)).toEqual([
        {
          id: [0, 2],
          tokens: [
            [1, -1, -1],
            [2, 2, -1],
          ],
        },
        { id: [1], tokens: [[4, 4, 4, 4, -1]] },
      ]);
    },
  );

  test("a row past the last boundary cannot be padded to it, and a row needs a length", async () => {
    const padded = sequences.bucketByLength({ ...options, padToBoundary: true });
    expect((await failureOf(padded)).message).toMatch(/not shorter than the last boundary, 5/);
    expect((await failureOf(Pipeline.from([{ a: 1 }]).bucketByLength(options))).code).toBe("NO_LENGTH");
  });

  test("ranks take their batches from the same bucket at each step", async () => {
    const onRank = (rank) =>
      lengthsOf(
        Pipeline.from(ones([1, 7, 8, 2]), { shard: { rank, worldSize: 2 } }).bucketByLength({
          boundaries: [5],
          batchSizes: 1,
        }),
      );
    expect([await onRank(0), await onRank(1)]).toEqual([
      [[7], [1]],
      [[8], [2]],
    ]);
  });
});

describe("pack", () => {
  const documents = Pipeline.from([[1, 2, 3], Int32Array.of(4), [], tensor([5n, 6n])]);

  test.each([
    [
      {},
      [
        [1, 2, 3, 4],
        [5, 6],
      ],
    ],
    [{ dropLast: true }, [[1, 2, 3, 4]]],
    [
      { separator: 0, padValue: -1 },
      [
        [1, 2, 3, 0],
        [4, 0, 0, 5],
        [6, 0, -1, -1],
      ],
    ],
  ])("with %j", async (options, expected) => {
    expect(await read(documents.pack(4, options))).toEqual(expected);
  });

  test("a column is packed under its name, and batches as int32", async () => {
    const [{ ids }] = await collect(
      Pipeline.from([{ ids: range(4), text: "" }])
        .pack(2, { column: "ids" })
        .batch(2),
    );
    expect([ids.dtype, ids.toArray()]).toEqual([
      "int32",
      [
        [0, 1],
        [2, 3],
      ],
    ]);
  });

  test("what is not a token is refused", async () => {
    expect((await failureOf(Pipeline.from([[0.5]]).pack(2))).message).toMatch(
      /each token must be an integer/,
    );
    expect((await failureOf(Pipeline.from([{ ids: [] }]).pack(2))).message).toMatch(/name its column/);
  });
});

test.each([
  ["batch", [0], /the size must be/],
  ["batch", [2, { drop_last: true }], /Did you mean dropLast/],
  ["batch", [2, { perBatchMap: 1 }], /perBatchMap must be a function/],
  ["paddedBatch", [2, { value: "x" }], /value must be/],
  ["perDevice", [0], /devices must be/],
  ["pack", [0], /length must be/],
  [
    "bucketByLength",
    [{ boundaries: [3, 3], batchSizes: 1 }],
    /boundaries\[1\] must be an integer of at least 4/,
  ],
  ["bucketByLength", [{ boundaries: [3], batchSizes: [1] }], /one size, or 2/],
])("%s refuses %j", (operation, args, message) => {
  expect(() => Pipeline.from([])[operation](...args)).toThrow(message);
});
