import { basename, dirname, join } from "node:path";
import { isFile } from "../../io/folders/paths.node.ts";
import { CIFAR10, CIFAR100 } from "../../vision/datasets/small/cifar.ts";
import { FashionMNIST, MNIST } from "../../vision/datasets/small/mnist.ts";
import { type Finder, type FoundSplit, namedInOrder } from "./split.ts";

type SmallSet = typeof MNIST | typeof FashionMNIST | typeof CIFAR10 | typeof CIFAR100;

/** `signs` are files of which any one shows that the split is there. */
function smallSplits(
  set: SmallSet,
  path: string,
  folders: string[],
  signs: Record<"train" | "test", string[]>,
) {
  return Object.entries(signs)
    .filter(([, files]) => folders.some((folder) => files.some((file) => isFile(join(path, folder, file)))))
    .map(
      ([name]): FoundSplit => ({
        name,
        async open({ transform }) {
          const source = await set.open(path, { train: name === "train", transform: transform as never });
          return { source, indexed: source, classes: namedInOrder(source.classes) };
        },
      }),
    );
}

const idxImages = (prefix: string) =>
  ["-idx3-ubyte", "-idx3-ubyte.gz", ".idx3-ubyte"].map((ending) => `${prefix}-images${ending}`);
const IDX = { train: idxImages("train"), test: idxImages("t10k") };

/** `path` may be torchvision's root, the set's folder in it, or the folder of the files. */
function idxSplits(set: SmallSet, name: string, path: string, isOwnFolder: boolean): FoundSplit[] {
  const folders = [`${name}/raw`, name, ...(isOwnFolder ? ["raw", ""] : [])];
  const found = folders.map((folder) => smallSplits(set, join(path, folder), [""], IDX));
  return found.find((splits) => splits.length > 0) ?? [];
}

export const findMnist: Finder = async (path) => idxSplits(MNIST, "MNIST", path, true);

/** Its files have MNIST's names, so only a folder's name can tell. */
export const findFashionMnist: Finder = async (path, { kind }) => {
  const name = basename(basename(path) === "raw" ? dirname(path) : path);
  return idxSplits(FashionMNIST, "FashionMNIST", path, kind !== undefined || /fashion/i.test(name));
};

export const findCifar10: Finder = async (path) =>
  smallSplits(CIFAR10, path, ["cifar-10-batches-py", "cifar-10-batches-bin", ""], {
    train: ["data_batch_1", "data_batch_1.bin"],
    test: ["test_batch", "test_batch.bin"],
  });

export const findCifar100: Finder = async (path) =>
  smallSplits(CIFAR100, path, ["cifar-100-python", "cifar-100-binary", ""], {
    train: ["train", "train.bin"],
    test: ["test", "test.bin"],
  });
