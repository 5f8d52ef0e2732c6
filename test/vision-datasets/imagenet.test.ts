import { readdirSync, symlinkSync } from "node:fs";
import { basename, join } from "node:path";
import { gunzipSync } from "node:zlib";
import { ImageNet } from "batchmill/vision";
import { expect, test } from "vitest";
import { sharedPath, testWithShared } from "../support/outside.ts";
import { scratchFolder } from "../support/scratch.ts";
import { digest, expected, fixture, listingOf, md5, RESAVED } from "./samples.ts";

const { train, val, classes, classToIndex } = expected.imagenet;
const archives = {
  "ILSVRC2012_devkit_t12.tar.gz": fixture("imagenet/ILSVRC2012_devkit_t12.tar.gz"),
  "ILSVRC2012_img_train.tar": gunzipSync(fixture("imagenet/ILSVRC2012_img_train.tar.gz")),
  "ILSVRC2012_img_val.tar": gunzipSync(fixture("imagenet/ILSVRC2012_img_val.tar.gz")),
};
const checksums = Object.fromEntries(Object.entries(archives).map(([name, bytes]) => [name, md5(bytes)]));
const filesAt = (samples) => Object.fromEntries(samples.map(([path]) => [path, ""]));
const loose = val.map(([path, label]) => [`val/${basename(path)}`, label]);

test("the archives unpack into torchvision's folders, once for all who open them", async () => {
  const root = scratchFolder(archives);
  const splits = ["train", "val", "train", "val"];
  const opened = await Promise.all(splits.map((split) => ImageNet.open(root, { split, checksums })));
  expect(opened.map((dataset) => listingOf(dataset, root))).toEqual([train, val, train, val]);
  expect(opened[0]).toMatchObject({
    classes,
    classToIndex,
    wnids: ["n01", "n02", "n03"],
    wnidToIndex: { n03: 2 },
  });
  expect(digest(opened[0].get(5)[0].data)).toBe(expected.images.stored);
  expect(readdirSync(root).sort()).toEqual([...Object.keys(archives), "train", "val"]);
});

test("an archive with another checksum is not unpacked", async () => {
  const root = scratchFolder(archives);
  const wrong = { ...checksums, "ILSVRC2012_img_train.tar": md5("") };
  await expect(ImageNet.open(root)).rejects.toThrow(/devkit_t12.tar.gz has the MD5.*not fa75699e/);
  await expect(ImageNet.open(root, { checksums: wrong })).rejects.toMatchObject({
    code: "CHECKSUM_MISMATCH",
  });
  expect(readdirSync(root).sort()).toEqual(Object.keys(archives));
});

test("a folder that torchvision has filled opens without its archives", async () => {
  const root = scratchFolder({ "meta.bin": fixture("imagenet/meta.bin"), ...filesAt(val) });
  const dataset = await ImageNet.open(root, { split: "val" });
  expect([listingOf(dataset, root), dataset.classes]).toEqual([val, classes]);
});

test.each(Object.entries(RESAVED))(
  "loose validation images are labelled by a ground truth with %s",
  async (_name, save) => {
    const root = scratchFolder({
      "ILSVRC2012_devkit_t12/data/meta.mat": fixture("imagenet/meta.mat"),
      "ILSVRC2012_devkit_t12/data/ILSVRC2012_validation_ground_truth.txt": save("1\n3\n2\n1\n2\n"),
      ...filesAt(loose),
    });
    expect(listingOf(await ImageNet.open(root, { split: "val" }), root)).toEqual(loose);
  },
);

test("without a devkit, sorted folders keep their ids as names, and loose images are refused", async () => {
  const root = scratchFolder(filesAt([...train, ...loose]));
  expect((await ImageNet.open(root)).classes).toEqual([["n01"], ["n02"], ["n03"]]);
  await expect(ImageNet.open(root, { split: "val" })).rejects.toThrow(/devkit_t12.tar.gz was not found/);
  await expect(ImageNet.open(scratchFolder())).rejects.toThrow(/img_train.tar was not found.*account/);
});

test("a stray folder and a half-sorted split, which would give wrong labels, are refused", async () => {
  const files = filesAt([...train, ["train/extra/1.JPEG"], val[0], loose[1]]);
  const root = scratchFolder({ "meta.bin": fixture("imagenet/meta.bin"), ...files });
  await expect(ImageNet.open(root)).rejects.toThrow(/extra is not a class/);
  await expect(ImageNet.open(root, { split: "val" })).rejects.toThrow(/both class folders and loose images/);
});

testWithShared("the real devkit gives torchvision's names and validation labels", async () => {
  const samples = expected.shared.imagenetLabels.map((label, at) => [
    `val/ILSVRC2012_val_0000000${at + 1}.JPEG`,
    label,
  ]);
  const root = scratchFolder(filesAt(samples));
  symlinkSync(sharedPath("data/imagenet-devkit/ILSVRC2012_devkit_t12"), join(root, "ILSVRC2012_devkit_t12"));
  const dataset = await ImageNet.open(root, { split: "val" });
  expect(digest(dataset.classes)).toBe(expected.shared.imagenetClasses);
  expect(listingOf(dataset, root).sort()).toEqual(samples);
});
