import { readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { sampleContext } from "batchmill";
import { DatasetFolder, ImageFolder, readImage, transforms as T } from "batchmill/vision";
import { describe, expect, test } from "vitest";
import { sharedPath, testNeeding, testWithShared } from "../support/outside.ts";
import { scratchFolder } from "../support/scratch.ts";
import { digest, expected, failureOf, fixture, listingOf, samplesOf } from "./samples.ts";

const photo = fixture("photo.jpg");
const folderOf = (...names) => scratchFolder(Object.fromEntries(names.map((name) => [name, photo])));
const list = async (root, options) => listingOf(await ImageFolder.open(root, options), root);

describe("listing", () => {
  test("order and labels are torchvision's, for names in any script and at any depth", async () => {
    const root = folderOf(...expected.folder.files);
    const dataset = await ImageFolder.open(pathToFileURL(root));
    expect(dataset.classes).toEqual(expected.folder.classes);
    expect(listingOf(dataset, root)).toEqual(expected.folder.samples);
    expect(dataset.classes.map((name) => dataset.classToIndex[name])).toEqual([...dataset.classes.keys()]);
    expect((await samplesOf(dataset)).map(([image, label]) => [digest(image.data), label])).toEqual(
      expected.folder.samples.map(([, label]) => [expected.images.stored, label]),
    );
    expect(dataset.targets.buffer).toBeInstanceOf(SharedArrayBuffer);
  });

  testWithShared("the shared photos are listed as torchvision lists them", async () => {
    expect(digest(await list(sharedPath("data/photos")))).toBe(expected.shared.photos);
  });

  test("what notebooks and macOS leave behind is ignored, and a.JPEG is read once", async () => {
    const litter = [
      ".ipynb_checkpoints/a.jpg",
      "__MACOSX/cat/._a.jpg",
      "cat/._a.jpg",
      "cat/.ipynb_checkpoints/a.jpg",
    ];
    const root = folderOf("cat/a.JPEG", ...litter);
    expect(await list(root, { extensions: [".jpg", ".jpeg", ".JPEG"] })).toEqual([["cat/a.JPEG", 0]]);
  });

  test("links to files and folders are followed, and links that lead back up are not", async () => {
    const outside = folderOf("birds/1.jpg");
    const root = folderOf("cat/deep/1.jpg", "dog/1.jpg");
    const links = {
      bird: join(outside, "birds"),
      "cat/same.jpg": "../dog/1.jpg",
      "cat/deep/up": "..",
      "cat/root": "..",
      "dog/knot": "knot",
      loop: ".",
    };
    for (const [name, target] of Object.entries(links)) symlinkSync(target, join(root, name));
    symlinkSync(root, join(outside, "birds/back"));
    expect(await list(root)).toEqual([
      ["bird/1.jpg", 0],
      ["cat/same.jpg", 1],
      ["cat/deep/1.jpg", 1],
      ["dog/1.jpg", 2],
    ]);
  });

  test("a broken link stays a sample, and reading it names it", async () => {
    const root = folderOf("cat/1.jpg");
    symlinkSync("gone.jpg", join(root, "cat/2.jpg"));
    const dataset = await ImageFolder.open(root);
    expect((await failureOf(() => dataset.get(1))).message).toContain(join(root, "cat/2.jpg"));
  });

  testNeeding("Linux", process.platform === "linux")(
    "a name that is not UTF-8 is refused on opening",
    async () => {
      const root = folderOf("cat/1.jpg");
      writeFileSync(Buffer.from(`${root}/cat/caf\xe9.jpg`, "latin1"), photo);
      await expect(ImageFolder.open(root)).rejects.toMatchObject({ code: "INVALID_FILE_NAME" });
    },
  );

  test("isValidFile sees whole paths, and takes the place of the extensions", async () => {
    const root = folderOf("cat/a.jpg", "cat/b");
    expect(await list(root, { isValidFile: (path) => path === join(root, "cat/b") })).toEqual([["cat/b", 0]]);
  });
});

describe("classes", () => {
  test("an empty class is an error, and with allowEmpty keeps its label", async () => {
    const root = folderOf("ant/1.jpg", "bee/notes.txt", "cow/1.jpg");
    await expect(list(root)).rejects.toThrow(/\["bee"\].*allowEmpty/);
    expect(await list(root, { allowEmpty: true })).toEqual([
      ["ant/1.jpg", 0],
      ["cow/1.jpg", 2],
    ]);
  });

  test("with the training set's classes, an absent class does not shift the labels", async () => {
    const root = folderOf("ant/1.jpg", "cow/1.jpg");
    expect(await list(root, { classes: ["ant", "bee", "cow"] })).toEqual([
      ["ant/1.jpg", 0],
      ["cow/1.jpg", 2],
    ]);
  });

  test("a misspelt class does not drop its folder unseen", async () => {
    const root = folderOf("ant/1.jpg", "cow/1.jpg");
    await expect(list(root, { classes: ["ant", "cwo"] })).rejects.toThrow(
      /\["cwo"\].*\["cow"\] are not in classes/,
    );
  });

  test("classes can be picked, reordered and merged, and samples stay in the order of their names", async () => {
    const root = folderOf("ant/1.jpg", "bee/1.jpg", "cow/1.jpg");
    const labels = async (classes) => [...(await ImageFolder.open(root, { classes })).targets];
    expect(await labels(["cow", "ant"])).toEqual([1, 0]);
    expect(await labels({ ant: 1, bee: 1, cow: 0 })).toEqual([1, 1, 0]);
    expect(await labels(async (folders) => folders.reverse())).toEqual([2, 1, 0]);
  });

  test("a class matches its folder however its accents are composed", async () => {
    expect(await list(folderOf("cafe\u0301/1.jpg"), { classes: ["caf\u00e9"] })).toEqual([
      ["cafe\u0301/1.jpg", 0],
    ]);
  });
});

describe("samples", () => {
  test("get is synchronous for a JPEG, and draws as the chain alone does", async () => {
    const transform = T.compose([T.randomResizedCrop(4), T.randomHorizontalFlip(), T.toTensor()]);
    const dataset = await ImageFolder.open(folderOf("cat/1.jpg"), { transform });
    const alone = transform(await readImage(photo), sampleContext({ seed: 3 }));
    expect(dataset.get(0, sampleContext({ seed: 3 }))).toEqual([alone, 0]);
    expect(dataset.schema).toEqual(["any", "int32"]);
  });

  test("both transforms may be async, and then the label's type is not declared", async () => {
    const dataset = await ImageFolder.open(folderOf("cat/1.jpg"), {
      transform: async (image) => image.width,
      targetTransform: async (label, { epoch }) => `${label} in ${epoch}`,
    });
    expect(await dataset.get(0, sampleContext({ epoch: 2 }))).toEqual([12, "0 in 2"]);
    expect(dataset.schema).toBeUndefined();
  });

  test("photos are upright unless that is turned off", async () => {
    const root = scratchFolder({ "cat/1.jpg": fixture("turned.jpg") });
    const pixels = async (options) => digest((await (await ImageFolder.open(root, options)).get(0))[0].data);
    expect(await pixels()).toBe(expected.images.upright);
    expect(await pixels({ exifOrientation: false })).toBe(expected.images.stored);
  });

  test("cache keeps the files that fit, out of a transform's reach", async () => {
    const root = folderOf("cat/1.jpg", "cat/2.jpg");
    const transform = ({ data }) => {
      const before = digest(data);
      data.fill(0);
      return before;
    };
    const dataset = await ImageFolder.open(root, { cache: { maxBytes: 400 }, transform });
    await samplesOf(dataset);
    for (const name of ["1.jpg", "2.jpg"]) writeFileSync(join(root, "cat", name), "damaged");
    expect([await dataset.get(0), await dataset.get(0)]).toEqual(Array(2).fill([expected.images.stored, 0]));
    expect((await failureOf(() => dataset.get(1))).message).toContain(join(root, "cat/2.jpg"));
  });

  test("a loader reads files of any kind", async () => {
    const root = scratchFolder({ "bad/1.txt": "dull", "good/1.TXT": "fine", "good/1.md": "" });
    const options = { extensions: [".txt"], transform: (text) => text.toUpperCase() };
    const texts = await DatasetFolder.open(root, { ...options, loader: (path) => readFile(path, "utf8") });
    const same = await ImageFolder.open(root, { ...options, loader: (path) => readFileSync(path, "utf8") });
    for (const dataset of [texts, same])
      expect(await samplesOf(dataset)).toEqual([
        ["DULL", 0],
        ["FINE", 1],
      ]);
  });

  test("a subclass opens as itself", async () => {
    class Indexed extends ImageFolder {
      get(index, context) {
        return [super.get(index, context)[1], index];
      }
    }
    expect((await Indexed.open(folderOf("a/1.jpg", "a/2.jpg"))).get(1)).toEqual([0, 1]);
  });

  test.each([-1, 1, 0.5, "0"])("the index %j is refused", async (index) => {
    const dataset = await ImageFolder.open(folderOf("cat/1.jpg"));
    expect(() => dataset.get(index)).toThrow(/ImageFolder: the index must be/);
  });
});

test.each([
  [{ target_transform: String }, /Did you mean targetTransform/],
  [{ transform: [T.toTensor()] }, /transform must be a function/],
  [{ extensions: ".jpg" }, /extensions must be a list/],
  [{ extensions: [".jpg"], isValidFile: Boolean }, /not both/],
  [{ isValidFile: async () => false }, /result of isValidFile/],
  [{ classes: ["cat", "cat"] }, /free of repeats/],
  [{ classes: { cat: -1 } }, /the label of "cat"/],
  [{ cache: true }, /cache must be \{ maxBytes \}/],
  [{ loader: String, cache: { maxBytes: 1 } }, /cache has no effect/],
  [{ mode: "bgr" }, /ImageFolder: mode/],
])("the options %j are refused", async (options, message) => {
  await expect(ImageFolder.open(folderOf("cat/1.jpg"), options)).rejects.toThrow(message);
});

test("a root that is missing or has no class folders says what it should hold", async () => {
  const root = folderOf("1.jpg");
  await expect(ImageFolder.open(root)).rejects.toThrow(/has no subfolders.*a subfolder for each class/);
  await expect(ImageFolder.open(join(root, "nope"))).rejects.toMatchObject({ code: "NOT_FOUND" });
});
