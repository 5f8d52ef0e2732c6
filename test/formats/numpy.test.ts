import { readFileSync } from "node:fs";
import { NpyDataset, readNpy, readNpz } from "batchmill/formats";
import { expect, test } from "vitest";
import { sharedPath, testWithShared } from "../support/outside.ts";
import { failure, fixture, range, rowsOf, scratchFile } from "./rows.ts";

test("every dtype, byte order and layout that NumPy writes gives its values", async () => {
  const { bool, scalar, empty, halves, ...counting } = await readNpz(fixture("arrays.npz"));
  const dtypes = { float16: "float32", big_endian: "float64", fortran: "int16" };
  expect(Object.keys(counting)).toHaveLength(13);
  for (const [name, { dtype, shape, data }] of Object.entries(counting)) {
    expect([dtype, shape, Array.from(data, Number)]).toEqual([dtypes[name] ?? name, [2, 3, 4], range(24)]);
  }
  expect(bool.toArray()[0][0]).toEqual([false, true, true, true]);
  expect([scalar.item(), scalar.shape, empty.shape]).toEqual([2.5, [], [0, 4]]);
  expect(halves.toArray()).toEqual([-2.5, 65504, 2 ** -24, Infinity, Number.NaN, -0]);
});

test("a dataset reads rows through several files", async () => {
  const dataset = await NpyDataset.open([fixture("rows.npy"), fixture("rows.npy")]);
  expect([dataset.length, dataset.dtype, dataset.shape]).toEqual([20, "float32", [3]]);
  expect((await dataset.get(19)).toArray()).toEqual([27, 28, 29]);
  const rows = await rowsOf(NpyDataset.open(fixture("version-2.npy")));
  expect(rows.map((row) => row.toArray())).toEqual([
    [0, 1, 2],
    [3, 4, 5],
  ]);
});

test("a dataset gives the rows of an array in Fortran order", async () => {
  const rows = await rowsOf(NpyDataset.open(fixture("fortran.npy")));
  expect(rows.map((row) => [...row.data])).toEqual([range(12), range(24).slice(12)]);
});

test("arrays of text are read, and arrays can be left out", async () => {
  expect((await readNpz(fixture("mixed.npz"))).names).toEqual(["cat", "dog"]);
  expect([...(await readNpz(fixture("mixed.npz"), { columns: ["x"] })).x.data]).toEqual(range(24));
  await expect(readNpz(fixture("mixed.npz"), { columns: ["y"] })).rejects.toEqual(failure("MISSING_COLUMN"));
});

test("damaged and unsuitable files are refused", async () => {
  const cut = (name, end) => scratchFile(name, readFileSync(fixture(name)).subarray(0, end));
  for (const end of [0, 40, -1]) {
    await expect(readNpy(cut("rows.npy", end))).rejects.toEqual(failure("BAD_NPY", "rows.npy"));
    await expect(NpyDataset.open(cut("rows.npy", end))).rejects.toEqual(failure("BAD_NPY", "rows.npy"));
  }
  await expect(readNpz(cut("arrays.npz", -100))).rejects.toEqual(failure("DAMAGED_ARCHIVE"));
  const flipped = readFileSync(fixture("mixed.npz"));
  flipped[200] ^= 1;
  await expect(readNpz(scratchFile("a.npz", flipped), { columns: ["x"] })).rejects.toEqual(
    failure("DAMAGED_ARCHIVE", "checksum"),
  );
  await expect(readNpy(fixture("arrays.npz"))).rejects.toThrow("readNpz");
  await expect(NpyDataset.open([fixture("rows.npy"), fixture("version-2.npy")])).rejects.toEqual(
    failure("FILES_DIFFER"),
  );
});

testWithShared("real arrays have NumPy's shapes and sums", async () => {
  const sum = ({ data }) => data.reduce((total, value) => total + value, 0);
  const mask = await readNpy(sharedPath("data/containers/numpy/2011_000003.npy"));
  expect([mask.dtype, mask.shape, sum(mask)]).toEqual(["int32", [338, 500], 488105]);
  const { arr_1 } = await readNpz(sharedPath("data/containers/numpy/sample_boxes.npz"));
  expect(arr_1.shape).toEqual([84, 35, 6]);
  expect(sum(arr_1)).toBeCloseTo(426701.227, 2);
});
