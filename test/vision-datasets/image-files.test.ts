import { join, relative } from "node:path";
import { DataLoader } from "batchmill";
import { ImageFiles, ImageFolder, transforms as T } from "batchmill/vision";
import { expect, test } from "vitest";
import { scratchFolder } from "../support/scratch.ts";
import { digest, expected, fixture } from "./samples.ts";

const NAMES = ["b.JPG", "a.jpg", "sub/deep/c.jpg", "sub/d [1].jpg", "notes.txt", "sub/._d.jpg", ".git/e.jpg"];
const folderOf = (names = NAMES) =>
  scratchFolder(Object.fromEntries(names.map((name) => [name, fixture("turned.jpg")])));
const namesOf = (dataset, root) => [...dataset.paths].map((path) => relative(root, path));

test("a folder gives its images at any depth, upright, each with its path", async () => {
  const root = folderOf();
  const dataset = await ImageFiles.open(root);
  expect(namesOf(dataset, root)).toEqual(["a.jpg", "b.JPG", "sub/d [1].jpg", "sub/deep/c.jpg"]);
  const [image, path] = await dataset.get(1);
  expect([digest(image.data), path]).toEqual([expected.images.upright, join(root, "b.JPG")]);
});

test("a glob takes only images, and a list keeps its order and its repeats", async () => {
  const root = folderOf();
  const open = async (...entries) =>
    namesOf(await ImageFiles.open(entries.map((name) => join(root, name))), root);
  expect(await open("*")).toEqual(["a.jpg", "b.JPG"]);
  expect(await open("sub/d [1].jpg", "a.jpg", "sub/deep", "a.jpg")).toEqual([
    "sub/d [1].jpg",
    "a.jpg",
    "sub/deep/c.jpg",
    "a.jpg",
  ]);
});

test("workers batch the paths beside the pixels, and a missing file of a list fails alone", async () => {
  const root = folderOf();
  const paths = ["a.jpg", "gone.jpg", "b.JPG"].map((name) => join(root, name));
  const dataset = await ImageFiles.open(paths, { transform: T.compose([T.resize([4, 4]), T.toTensor()]) });
  await using loader = new DataLoader(dataset, { batchSize: 3, numWorkers: 1, onError: "skip" });
  const batches = [];
  for await (const [images, names] of loader) batches.push([images.shape, names]);
  expect(batches).toEqual([
    [
      [2, 3, 4, 4],
      [paths[0], paths[2]],
    ],
  ]);
});

test("no images is an error, and ImageFolder sends a flat folder here", async () => {
  const root = folderOf(["notes.txt"]);
  await expect(ImageFiles.open(root)).rejects.toThrow(/holds no image/);
  await expect(ImageFiles.open(join(root, "gone.jpg"))).rejects.toMatchObject({ code: "NOT_FOUND" });
  await expect(ImageFiles.open([])).rejects.toMatchObject({ code: "INVALID_OPTION" });
  await expect(ImageFolder.open(folderOf(["a.jpg"]))).rejects.toThrow(/use ImageFiles/);
});
