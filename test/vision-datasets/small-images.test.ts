import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { CIFAR10, CIFAR100, FashionMNIST, MNIST, transforms as T } from "batchmill/vision";
import { describe, expect, test } from "vitest";
import { sharedPath, testWithShared } from "../support/outside.ts";
import { scratchFolder } from "../support/scratch.ts";
import { digest, expected, FIXTURES, failureOf, fixture, idx, RESAVED, samplesOf } from "./samples.ts";

describe("MNIST", () => {
  const images = idx([2, 1, 3], [1, 2, 3, 4, 5, 6]);
  const labels = idx([2], [7, 0]);
  const folderOf = (imageFile = images, labelFile = labels) =>
    scratchFolder({ "train-images-idx3-ubyte": imageFile, "train-labels-idx1-ubyte": labelFile });

  test.each([
    ["FashionMNIST/raw/t10k-images-idx3-ubyte", "FashionMNIST/raw/t10k-labels-idx1-ubyte"],
    ["t10k-images-idx3-ubyte.gz", "t10k-labels-idx1-ubyte.gz"],
    ["t10k-images.idx3-ubyte", "t10k-labels.idx1-ubyte"],
  ])("%s is found and read", async (imageName, labelName) => {
    const pack = imageName.endsWith(".gz") ? gzipSync : (bytes) => bytes;
    const root = scratchFolder({ [imageName]: pack(images), [labelName]: pack(labels) });
    const dataset = await FashionMNIST.open(root, { train: false });
    expect(dataset.get(1)).toEqual([{ width: 3, height: 1, channels: 1, data: Uint8Array.of(4, 5, 6) }, 0]);
    expect(dataset.classes[dataset.targets[0]]).toBe("Sneaker");
    expect(dataset.describe(1)).toBe(`image 1 of ${root}/${imageName}`);
    await expect(FashionMNIST.open(root)).rejects.toThrow(/train-images.*download: true/);
  });

  testWithShared("the real test set has torchvision's pixels, labels and classes", async () => {
    const { data, targets, classes } = await MNIST.open(sharedPath("data/mnist"), { train: false });
    expect([digest(data.data), digest([...targets]), classes]).toEqual(expected.shared.mnist);
  });

  const erase = (picture) => {
    picture.data.fill(0);
    return picture;
  };
  test.each([
    ["no transform", undefined],
    ["a function", erase],
    ["a chain that starts with a function", T.compose([erase, T.toTensor()])],
    ["a flip that does nothing", T.compose([T.randomHorizontalFlip({ p: 0 }), erase])],
    ["a skipped branch", T.randomApply([T.toTensor()], { p: 0 })],
    ["a tensor of the same bytes", T.imageToTensor()],
    ["an image of the same bytes", T.toImage()],
    ["a round trip", T.compose([T.imageToTensor(), T.toImage()])],
  ])("writing to a sample does not change the dataset, with %s", async (_name, transform) => {
    const dataset = await MNIST.open(folderOf(), { transform });
    erase(dataset.get(0)[0]);
    expect([...dataset.data.data]).toEqual([1, 2, 3, 4, 5, 6]);
  });

  test.each([
    [images.subarray(0, -1), labels, /ends after 5 of its 6 values/],
    [images.subarray(0, 9), labels, /ends inside its header/],
    [Buffer.concat([images, labels]), labels, /longer than its shape/],
    [Buffer.from("<html>Not found</html>"), labels, /not an IDX file/],
    [gzipSync(images).subarray(0, -6), labels, /not a whole gzip file/],
    [idx([2 ** 31, 28, 28], []), labels, /over the limit.*maxExtractedBytes/],
    [images, idx([1], [0]), /1 labels, for 2 images/],
    [images, idx([2], [0, 10]), /label 1 is 10/],
  ])("damaged file %# is refused by name", async (imageFile, labelFile, reason) => {
    const { message } = await failureOf(MNIST.open(folderOf(imageFile, labelFile)));
    expect(message).toMatch(reason);
    expect(message).toMatch(/train-\w+-idx/);
  });
});

describe("CIFAR", () => {
  const summary = async (opening) =>
    (await samplesOf(await opening)).map(([image, label]) => [digest(image.data), label]);
  const record = (...labels) =>
    Buffer.concat([Buffer.from(labels), ...[1, 2, 3].map((value) => Buffer.alloc(1024, value))]);

  test("pickles of Python 2 and of protocols 2, 4 and 5 give torchvision's samples", async () => {
    expect(await summary(CIFAR10.open(FIXTURES))).toEqual(expected.cifar.train);
    expect(await summary(CIFAR10.open(FIXTURES, { train: false }))).toEqual(expected.cifar.test);
    expect(await summary(CIFAR100.open(`${FIXTURES}cifar-100-python`))).toEqual(expected.cifar.hundred);
    expect((await CIFAR10.open(FIXTURES)).describe(5)).toMatch(/^image 1 of .*data_batch_3$/);
  });

  test.each(Object.entries(RESAVED))(
    "the binary edition gives fine labels, and its names read with %s",
    async (_name, save) => {
      const root = scratchFolder({
        "cifar-100-binary/train.bin": Buffer.concat([record(0, 1), record(1, 0)]),
        "cifar-100-binary/fine_label_names.txt": save("apple\nbébé\n\n"),
      });
      const dataset = await CIFAR100.open(root);
      expect([dataset.classes, [...dataset.targets]]).toEqual([
        ["apple", "bébé"],
        [1, 0],
      ]);
      expect([...dataset.get(1)[0].data.subarray(0, 6)]).toEqual([1, 2, 3, 1, 2, 3]);
    },
  );

  test("a pickle that names a function to run is refused", async () => {
    const root = scratchFolder({
      meta: fixture("cifar-100-python/meta"),
      train: "cbuiltins\nprint\n(S'hello'\ntR.",
    });
    await expect(CIFAR100.open(root)).rejects.toThrow(/train cannot be used: it asks to run builtins.print/);
  });

  test("a cut batch and a missing one are named", async () => {
    const root = scratchFolder({
      "cifar-10-batches-bin/batches.meta.txt": "a",
      "cifar-10-batches-bin/data_batch_1.bin": record(0),
      "cifar-10-batches-bin/test_batch.bin": record(0).subarray(1),
    });
    await expect(CIFAR10.open(root)).rejects.toThrow(/data_batch_2.bin was not found/);
    await expect(CIFAR10.open(root, { train: false })).rejects.toThrow(/test_batch.bin.*not whole records/);
  });

  testWithShared(
    "the real records and metadata are read, and real batches that are cut short are not",
    async () => {
      const real = (name) => readFileSync(sharedPath("data/cifar", name));
      const binary = scratchFolder({
        "batches.meta.txt": real("cifar-10-batches-bin/batches.meta.txt"),
        "test_batch.bin": real("cifar-10-batches-bin/data_batch_1.bin"),
      });
      const { targets, classes } = await CIFAR10.open(binary, { train: false });
      expect([targets.length, ...targets.subarray(0, 10)]).toEqual([474, 6, 9, 9, 4, 1, 1, 2, 7, 8, 3]);
      const pickles = scratchFolder({
        "batches.meta": real("cifar-10-batches-py/batches.meta"),
        test_batch: fixture("cifar-10-batches-py/test_batch"),
        meta: real("cifar-100-python/meta"),
        test: fixture("cifar-100-python/train"),
        train: real("cifar100-train.prefix"),
      });
      const [ten, hundred] = await Promise.all(
        [CIFAR10, CIFAR100].map((type) => type.open(pickles, { train: false })),
      );
      expect([digest(ten.classes), digest(hundred.classes)]).toEqual(expected.shared.cifarNames);
      expect(classes).toEqual(ten.classes);
      await expect(CIFAR100.open(pickles)).rejects.toMatchObject({ code: "DAMAGED_DATASET" });
    },
  );
});
