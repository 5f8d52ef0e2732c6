import { Pipeline } from "batchmill";
import { describe, expect, test } from "vitest";
import { closing, counting, failureOf, range, read, sorted } from "./reading.ts";

const numbers = (length, options) => Pipeline.from(range(length), { seed: 0, ...options });
const stream = (length, options) => Pipeline.from(counting(length), { seed: 0, ...options });
const table = Pipeline.from([{ a: 1, b: 2, c: 3 }]);
const entriesOf = async (pipeline) => Object.entries((await read(pipeline))[0]);

describe("rows and columns", () => {
  test("a chain is lazy, and an operation leaves its input as it was", async () => {
    const seen = [];
    const base = numbers(100);
    const tail = base.map((number) => seen.push(number)).skip(98);
    expect(seen).toEqual([]);
    await read(tail);
    expect([seen, await read(base)]).toEqual([[98, 99], range(100)]);
  });

  test("a column map puts its outputs where its inputs stood", async () => {
    expect(await entriesOf(table.map(async (b) => -b, { input: "b" }))).toEqual([
      ["a", 1],
      ["b", -2],
      ["c", 3],
    ]);
    const sum = table.map(([a, c]) => a + c, { input: ["a", "c"], output: "sum" });
    expect(await entriesOf(sum)).toEqual([
      ["sum", 4],
      ["b", 2],
    ]);
    const two = table.map((b) => [b, -b], { input: "b", output: ["b", "minus"] });
    expect(await entriesOf(two)).toEqual([
      ["a", 1],
      ["b", 2],
      ["minus", -2],
      ["c", 3],
    ]);
  });

  test("project, rename and tuples choose, name and order columns", async () => {
    expect(await entriesOf(table.project(["c", "a"]))).toEqual([
      ["c", 3],
      ["a", 1],
    ]);
    expect(await entriesOf(table.rename({ a: "b", b: "a" }))).toEqual([
      ["b", 1],
      ["a", 2],
      ["c", 3],
    ]);
    expect([await read(table.tuples()), await read(table.tuples(["c", "a"]))]).toEqual([
      [[1, 2, 3]],
      [[3, 1]],
    ]);
  });

  test("a schema follows its columns, and a map may declare a new one", async () => {
    const typed = Pipeline.from([{ a: 1, b: 2 }], { schema: { a: "int8", b: "int16" } });
    const typesOf = (pipeline) => pipeline.batch(1).outputTypes();
    expect(
      await typesOf(
        typed
          .rename({ a: "x" })
          .filter(() => true)
          .tuples(["b", "x"]),
      ),
    ).toEqual(["int16", "int8"]);
    expect(await typesOf(typed.map((a) => a / 2, { input: "a" }))).toEqual({ a: "float64", b: "int16" });
    expect(await typesOf(typed.map(({ a }) => a, { schema: "float32" }))).toBe("float32");
  });

  test("filter reads columns, and flatMap takes any iterable", async () => {
    expect(await read(table.filter(async ([a, b]) => a > b, { input: ["a", "b"] }))).toEqual([]);
    async function* twice(number) {
      yield* [number, number];
    }
    const chain = numbers(3)
      .flatMap(twice)
      .flatMap(async (number) => range(number))
      .map(async (number) => number + 1)
      .filter(Boolean);
    expect(await read(chain)).toEqual([1, 1, 1, 2, 1, 2]);
  });

  test("apply hands the pipeline to a function", async () => {
    expect(await read(numbers(3).apply((pipeline) => pipeline.skip(1)))).toEqual([1, 2]);
  });

  test.each([
    ["NO_SUCH_COLUMN", /no column "d". Its columns are a, b, c/, table.project(["d"])],
    ["NO_SUCH_COLUMN", /with the columns option/, numbers(1).map(String, { input: "a" })],
    ["DUPLICATE_COLUMN", /two columns would be named "b"/, table.rename({ a: "b" })],
    ["DUPLICATE_COLUMN", /Rename one/, table.zip(table)],
    [
      "WRONG_COLUMN_COUNT",
      /expected 2 columns/,
      table.map(() => [1, 2, 3], { input: "a", output: ["x", "y"] }),
    ],
    ["INVALID_OPTION", /an array or another iterable/, numbers(1).flatMap(() => "text")],
    ["NOT_A_BATCH", /has no rows/, numbers(1).unbatch()],
  ])("a row that does not fit its step raises %s: %s", async (code, message, pipeline) => {
    expect(await failureOf(pipeline)).toMatchObject({
      message: expect.stringMatching(message),
      cause: { code },
    });
  });

  test("every step of a chain gets draws of its own", async () => {
    const draw = (drawn, { rng }) => [...drawn, rng.random()];
    const rows = await read(
      Pipeline.from(() => [[], []])
        .map(draw)
        .cache()
        .map(draw)
        .filter(Boolean)
        .map(draw)
        .map(draw),
    );
    expect(new Set(rows.flat()).size).toBe(8);
  });
});

describe("order", () => {
  test("shuffle works after maps, joins and repeats, and on batches", async () => {
    const rows = await read(
      numbers(300)
        .shuffle()
        .map((number) => number + 1)
        .repeat(2)
        .concat(numbers(1))
        .shuffle(),
    );
    expect(sorted(rows)).toEqual(sorted([0, ...range(300, 1), ...range(300, 1)]));
    const batches = await read(numbers(40).batch(2).shuffle());
    expect(batches.flat()).not.toEqual(range(40));
    expect(batches.toSorted(([a], [b]) => a - b).flat()).toEqual(range(40));
  });

  test("a buffer moves a row forward by less than its size", async () => {
    const rows = await read(stream(200).shuffle({ bufferSize: 10 }));
    expect(sorted(rows)).toEqual(range(200));
    expect(Math.max(...rows.map((row, place) => row - place))).toBe(9);
  });

  test.each([
    ["global", numbers(20).shuffle()],
    ["buffered", stream(20).shuffle({ bufferSize: 8 })],
  ])("a %s shuffle is new in each repeat and each concatenated part", async (_, shuffled) => {
    const passes = await read(shuffled.repeat(2).concat(shuffled).concat(shuffled).batch(20));
    expect(new Set(passes.map(String)).size).toBe(4);
    expect(passes.map(sorted)).toEqual(range(4).map(() => range(20)));
  });

  test("zipped shuffles keep in step, unless their seeds differ", async () => {
    const inStep = async (seed) =>
      (await read(numbers(20).shuffle().zip(numbers(20, { seed }).shuffle()))).every(([a, b]) => a === b);
    expect([await inStep(undefined), await inStep(0), await inStep(1)]).toEqual([true, true, false]);
  });

  test("zip joins objects' columns, and stops at the shortest", async () => {
    expect(await read(table.zip(stream(5, { columns: ["d"] })))).toEqual([{ a: 1, b: 2, c: 3, d: 0 }]);
  });

  test.each([numbers, stream])("an endless repeat goes on, but not over nothing", async (source) => {
    expect(await read(source(2).repeat(), 5)).toEqual([0, 1, 0, 1, 0]);
    expect(await read(source(2).repeat().concat(source(9)), 3)).toEqual([0, 1, 0]);
    expect(await read(source(0).repeat())).toEqual([]);
  });

  test("a search that finds no row still hears timeoutMs", async () => {
    expect(
      (
        await failureOf(
          numbers(2, { timeoutMs: 30 })
            .repeat()
            .filter(() => false),
        )
      ).code,
    ).toBe("TIMEOUT");
  });

  test("a shuffle of 10^10 rows starts at once", async () => {
    const huge = Pipeline.from({ length: 1e10, get: (index) => index }, { seed: 0 });
    expect(Math.max(...(await read(huge.shuffle().skip(9e9).batch(8), 1))[0])).toBeGreaterThan(2 ** 32);
    expect(await read(huge.take(2).cache())).toEqual([0, 1]);
  });
});

describe("split", () => {
  const readAll = (parts) => Promise.all(parts.map((part) => read(part)));

  test("parts share no row, and are the same in each epoch and without a seed", async () => {
    const split = (options) => Pipeline.from(range(10)).split([0.7, 0.3], options);
    const parts = split();
    const rows = await readAll(parts);
    expect([rows.map(({ length }) => length), sorted(rows.flat())]).toEqual([[7, 3], range(10)]);
    expect([await readAll(parts), await readAll(split())]).toEqual([rows, rows]);
    expect(await readAll(split({ seed: 1 }))).not.toEqual(rows);
    expect(await readAll(numbers(10, { seed: 1 }).split([7, 3]))).toEqual(await readAll(split({ seed: 1 })));
    expect(await readAll(split({ randomize: false }))).toEqual([range(7), range(3, 7)]);
  });

  test("a stream that shuffles itself keeps each row on one side", async () => {
    const [train, held] = Pipeline.from(({ rng }) => rng.shuffle(range(1000))).split([0.8, 0.2]);
    train.setEpoch(3);
    const rows = await readAll([train, held]);
    expect(sorted(rows.flat())).toEqual(range(1000));
    // Four deviations of the binomial distribution.
    expect(Math.abs(rows[1].length - 200)).toBeLessThan(51);
  });
});

describe("mix", () => {
  const letters = (letter, length) =>
    Pipeline.from(
      range(length).map((number) => `${letter}${number}`),
      { seed: 0 },
    );
  const from = (letter, rows) => rows.filter((row) => row.startsWith(letter));

  test("draws by weight", async () => {
    const parts = [..."abc"].map((letter) => letters(letter, 3).repeat());
    const rows = await read(Pipeline.mix(parts, { weights: [3, 0, 1] }).take(2000));
    expect(Math.abs(from("a", rows).length - 1500)).toBeLessThan(78);
    expect(from("b", rows)).toEqual([]);
  });

  test("gives every row in its own pipeline's order, or stops at the first to end", async () => {
    const parts = [letters("a", 3), letters("b", 100)];
    const all = await read(Pipeline.mix(parts));
    expect([from("a", all), from("b", all)]).toEqual([await read(parts[0]), await read(parts[1])]);
    const first = await read(Pipeline.mix(parts, { until: "first" }));
    expect([from("a", first).length, first.length < 30]).toEqual([3, true]);
  });
});

describe("cache", () => {
  const noisy = (source, seen) =>
    source.map((number, { rng }) => seen.push(number) && [number, rng.random()]);

  test.each([numbers, stream])("rows are made once, and a later map cannot spoil them", async (source) => {
    const seen = [];
    const pipeline = noisy(source(5), seen)
      .cache()
      .map((row) => row.splice(0));
    expect(await read(pipeline)).toEqual(await read(pipeline));
    expect(seen).toEqual(range(5));
  });

  test.each([numbers, stream])("rows past the budget are made again, the same", async (source) => {
    const seen = [];
    const pipeline = noisy(source(5), seen).cache({ maxBytes: 1 });
    const expected = await read(noisy(source(5), []).cache());
    expect([await read(pipeline), await read(pipeline), seen.length]).toEqual([expected, expected, 10]);
  });

  test("a stream left midway is not taken for the whole", async () => {
    const pipeline = stream(200).cache();
    await read(pipeline, 1);
    expect(await read(pipeline)).toEqual(range(200));
  });

  test("worker threads share it under a shuffle", async () => {
    const pipeline = closing(
      numbers(40, { numWorkers: 2 })
        .shuffle()
        .map(() => Math.random())
        .cache()
        .batch(4),
    );
    const [first, second] = [(await read(pipeline)).flat(), (await read(pipeline)).flat()];
    expect(second).not.toEqual(first);
    expect(sorted(second)).toEqual(sorted(first));
  });
});

test.each([
  [() => numbers(3).map(3), /map: its first argument must be a function/],
  [() => numbers(3).map(String, { output: "a" }), /output needs input/],
  [() => numbers(3).filter(String, { inputs: "a" }), /Did you mean input/],
  [() => numbers(3).project([]), /column names/],
  [() => numbers(3).rename(["a"]), /new names by old/],
  [() => numbers(3).take(-1), /take: count must be/],
  [() => numbers(3).skip(1.5), /skip: count must be/],
  [() => numbers(3).repeat(0), /repeat: count must be/],
  [() => numbers(3).prefetch(0), /prefetch: batches must be/],
  [() => numbers(3).concat([1]), /must be a Pipeline/],
  [() => numbers(3).filter(Boolean).shuffle(), /filter is not one/],
  [() => numbers(3).repeat().shuffle(), /bufferSize/],
  [() => numbers(3).shuffle({ bufferSize: 0 }), /bufferSize must be/],
  [() => numbers(3).shuffle().split([1, 2]), /Split first/],
  [() => numbers(3).split([1, 1]), /split/],
  [() => numbers(3).split([]), /sizes must be/],
  [() => stream(3).split([1, 2]), /fractions that sum to 1/],
  [() => stream(3).shuffle({ bufferSize: 2 }).cache(), /would freeze them/],
  [() => stream(3).repeat().cache(), /endless/],
  [() => Pipeline.mix([]), /an array of pipelines/],
  [() => Pipeline.mix([numbers(1)], { weights: [0] }), /not all zero/],
  [() => Pipeline.mix([numbers(1), numbers(1)], { weights: [1, -1] }), /weights\[1\]/],
  [
    () =>
      numbers(3, { shard: { rank: 0, worldSize: 2 } }).zip(numbers(3, { shard: { rank: 1, worldSize: 2 } })),
    /has one shard/,
  ],
])("a wrong call is refused where it is made (%#)", (call, message) => {
  expect(call).toThrow(
    expect.objectContaining({ code: "INVALID_OPTION", message: expect.stringMatching(message) }),
  );
});
