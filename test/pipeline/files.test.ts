import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { DataLoader, Pipeline, tensor } from "batchmill";
import { CsvDataset, jsonLinesStream, TarDataset, tarStream } from "batchmill/formats";
import { ImageFolder, transforms as T } from "batchmill/vision";
import sharp from "sharp";
import { describe, expect, test } from "vitest";
import { scratchFolder } from "../support/scratch.ts";
import { closing, collect, failureOf, range, read, resumed, sorted } from "./reading.ts";

describe("tables", () => {
  test("a CSV file shuffles globally, and its columns are mapped in workers", async () => {
    const folder = scratchFolder({
      "a.csv": `id,word\n${range(30)
        .map((id) => `${id},w${id}\n`)
        .join("")}`,
    });
    const rows = Pipeline.from(await CsvDataset.open(join(folder, "a.csv")), { seed: 0, numWorkers: 1 });
    const batches = await read(
      closing(
        rows
          .shuffle()
          .map((word) => Number(word.slice(1)), { input: "word" })
          .batch(8),
      ),
    );
    const ids = batches.flatMap(({ id }) => id);
    expect([batches.flatMap(({ word }) => word), sorted(ids)]).toEqual([ids, range(30)]);
    expect(ids).not.toEqual(range(30));
  });

  test("a stream's bad line is named or skipped, and a resume inside a buffer skips it again", async () => {
    const lines = (start) =>
      range(40, start)
        .map((id) => (id === 47 ? "{oops" : `{"id":${id}}`))
        .join("\n");
    const files = join(scratchFolder({ "0.jsonl": lines(0), "1.jsonl": lines(40) }), "{0..1}.jsonl");
    const make = (options) =>
      Pipeline.from(jsonLinesStream(files), { seed: 0, ...options })
        .shuffle({ bufferSize: 16 })
        .map(({ id }) => id);
    expect((await failureOf(make())).message).toMatch(/1\.jsonl.*line 8/);
    const pipeline = make({ onError: "skip" });
    const ids = [
      ...(await read(pipeline, 20)),
      ...(await read(resumed(make({ onError: "skip" }), pipeline.state()))),
    ];
    expect(ids).toEqual(await read(make({ onError: "skip" })));
    expect(sorted(ids)).toEqual(range(80).filter((id) => id !== 47));
  });
});

describe("save", () => {
  const row = (id) => ({
    id,
    name: `n${id}`,
    big: BigInt(id),
    grid: tensor(Float32Array.of(id, 0.5), [2, 1]),
  });
  const withoutKeys = (rows) => rows.map(({ __key__, ...fields }) => fields);

  test("writes the coming epoch's rows, which are read back equal", async () => {
    const folder = join(scratchFolder(), "out");
    const pipeline = Pipeline.from(range(25)).shuffle().map(row);
    // A state brings a seed and an epoch that the options do not show.
    const earlier = Pipeline.from(range(25)).shuffle();
    await read(earlier);
    const { files, samples } = await resumed(pipeline, earlier.state()).save(folder, { maxSamples: 10 });
    expect([files.length, samples]).toEqual([3, 25]);
    const rows = await collect(pipeline);
    expect(withoutKeys(await collect(Pipeline.from(await TarDataset.open(folder))))).toEqual(rows);
    const streamed = withoutKeys(await collect(Pipeline.from(tarStream(folder))));
    expect(streamed.sort((a, b) => a.id - b.id)).toEqual(range(25).map(row));
  });

  test("leaves no folder when a row fails, and refuses an endless chain", async () => {
    const folder = join(scratchFolder(), "out");
    const failing = Pipeline.from([[1], [2], null]).map(([id]) => row(id));
    await expect(failing.save(folder, { maxSamples: 1 })).rejects.toThrow(/sample 2/);
    await expect(
      Pipeline.from([row(0)])
        .repeat()
        .save(folder),
    ).rejects.toThrow(/endless/);
    expect(existsSync(folder)).toBe(false);
  });
});

describe("images", () => {
  const NAMES = ["cat/0.jpg", "cat/1.jpg", "cat/2.jpg", "dog/0.jpg", "dog/1.jpg"];
  const steps = [T.randomResizedCrop(16), T.randomHorizontalFlip(), T.toTensor()];
  const options = { seed: 2, shuffle: true };

  async function photos() {
    const pixels = (number) => Uint8Array.from(range(40 * 48 * 3), (place) => place * (number + 1));
    const jpegOf = (number) =>
      sharp(pixels(number), { raw: { width: 48, height: 40, channels: 3 } })
        .jpeg()
        .toBuffer();
    return scratchFolder(
      Object.fromEntries(await Promise.all(NAMES.map(async (name, number) => [name, await jpegOf(number)]))),
    );
  }

  test("a transform gives a DataLoader's bytes in the dataset, in a column map, and over a file's contents", async () => {
    const root = await photos();
    const transformed = await ImageFolder.open(root, { transform: T.compose(steps) });
    const expected = await collect(new DataLoader(transformed, { ...options, batchSize: 2 }));
    expect(await collect(Pipeline.from(transformed, options).batch(2))).toEqual(expected);

    const named = Pipeline.from(await ImageFolder.open(root), {
      ...options,
      columns: ["image", "label"],
      numWorkers: 2,
    });
    expect(await collect(closing(named.map(T.compose(steps), { input: "image" }).tuples().batch(2)))).toEqual(
      expected,
    );
    expect([named.classes, named.classToIndex]).toEqual([["cat", "dog"], { cat: 0, dog: 1 }]);

    const contents = Pipeline.from(
      NAMES.map((name) => readFileSync(join(root, name))),
      options,
    );
    expect(await collect(contents.map(T.compose([T.decode(), ...steps])).batch(2))).toEqual(
      expected.map(([images]) => images),
    );
  });

  test("a damaged file is named through maps and joins", async () => {
    const damaged = Pipeline.from(await ImageFolder.open(scratchFolder({ "cat/bad.jpg": "no image" })));
    expect((await failureOf(Pipeline.from([]).concat(damaged).map(String).batch(2))).message).toMatch(
      /^sample 0 \(.*bad\.jpg\)/,
    );
  });

  test("the last transform writes straight into the batch, unless the user's code sees its result", async () => {
    let written: ArrayBufferLike;
    const transform = T.compose(steps);
    // Carries the transform's marks, so that it is offered what the transform is.
    const watched = Object.setPrototypeOf((...args) => {
      const result = transform(...args);
      written = result.data.buffer;
      return result;
    }, transform);
    const rows = Pipeline.from(await ImageFolder.open(await photos()), { columns: ["image", "label"] }).map(
      watched,
      { input: "image" },
    );
    const isInPlace = async (pipeline) =>
      (await collect(pipeline.take(2).batch(2)))[0].image.data.buffer === written;
    expect(await isInPlace(rows.project(["image"]).concat(rows))).toBe(true);
    expect(await isInPlace(rows.map((row) => row))).toBe(false);
  });
});
