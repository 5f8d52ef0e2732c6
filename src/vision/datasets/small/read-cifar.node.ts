import { sharedBuffer } from "../../../datasets/shared-memory.ts";
import { checkPath, datasetNotFound, isFile, isFolder, join } from "../../../io/folders/paths.node.ts";
import { readBytes } from "../../../io/read-bytes.ts";
import { Tensor } from "../../../tensor/tensor.ts";
import { parsing } from "../damage.ts";
import { readList } from "../list-file.ts";
import { PickledArray, pickledText, unpickle } from "../pickle.node.ts";
import { CIFAR_ARCHIVES } from "../published.ts";
import { copyLabels } from "./labels.ts";
import type { ImageSet } from "./memory-images.ts";
import { checkSplitOptions, type SplitOptions } from "./options.ts";

const SIDE = 32;
const PLANE = SIDE * SIDE;
const IMAGE_BYTES = 3 * PLANE;

/** Each comes in two editions. In the binary one a record starts with its labels, of which the fine is last. */
const LAYOUTS = {
  CIFAR10: {
    train: [1, 2, 3, 4, 5].map((number) => `data_batch_${number}`),
    test: ["test_batch"],
    labelBytes: 1,
    editions: [
      { folder: "cifar-10-batches-py", names: "batches.meta", suffix: "" },
      { folder: "cifar-10-batches-bin", names: "batches.meta.txt", suffix: ".bin" },
    ],
  },
  CIFAR100: {
    train: ["train"],
    test: ["test"],
    labelBytes: 2,
    editions: [
      { folder: "cifar-100-python", names: "meta", suffix: "" },
      { folder: "cifar-100-binary", names: "fine_label_names.txt", suffix: ".bin" },
    ],
  },
};

/** Value `v` of image `i` is at `first + i × imageStride + v × valueStride`, with red, green and blue apart. */
interface Batch {
  readonly labels: ArrayLike<unknown>;
  readonly bytes: Uint8Array;
  readonly first: number;
  readonly imageStride: number;
  readonly valueStride: number;
}

function binaryBatch(bytes: Uint8Array, labelBytes: number): Batch {
  const imageStride = labelBytes + IMAGE_BYTES;
  if (bytes.length === 0 || bytes.length % imageStride !== 0) {
    throw new Error(`its ${bytes.length} bytes are not whole records of ${imageStride}`);
  }
  const labels = Array.from(
    { length: bytes.length / imageStride },
    (_, at) => bytes[at * imageStride + labelBytes - 1],
  );
  return { labels, bytes, first: labelBytes, imageStride, valueStride: 1 };
}

/** Gives a way to look up a pickled dictionary by the first of some keys that it has. */
function pickledFields(bytes: Uint8Array): (...keys: string[]) => unknown {
  const dictionary = unpickle(bytes);
  if (!(dictionary instanceof Map)) throw new Error("it does not hold a dictionary");
  const fields = new Map([...dictionary].map(([key, value]) => [pickledText(key), value]));
  return (...keys) => keys.map((key) => fields.get(key)).find((value) => value !== undefined);
}

function pickledBatch(file: Uint8Array): Batch {
  const field = pickledFields(file);
  const [labels, data] = [field("labels", "fine_labels"), field("data")];
  if (!Array.isArray(labels)) throw new Error("it has no list of labels");
  const fits = data instanceof PickledArray && data.dtype === "u1" && data.bytes instanceof Uint8Array;
  if (!fits || data.shape[0] !== labels.length || data.bytes.length !== labels.length * IMAGE_BYTES) {
    throw new Error(`its data is not ${IMAGE_BYTES} bytes for each of its ${labels.length} labels`);
  }
  const [imageStride, valueStride] = data.columnMajor ? [1, labels.length] : [IMAGE_BYTES, 1];
  return { labels, bytes: data.bytes, first: 0, imageStride, valueStride };
}

function pickledNames(file: Uint8Array): string[] {
  const names = pickledFields(file)("label_names", "fine_label_names");
  if (!Array.isArray(names)) throw new Error("it has no list of class names");
  return names.map(pickledText);
}

function interleave({ labels, bytes, first, imageStride, valueStride }: Batch, output: Uint8Array): void {
  const planeStride = PLANE * valueStride;
  for (let image = 0, to = 0; image < labels.length; image++) {
    for (let pixel = 0, from = first + image * imageStride; pixel < PLANE; pixel++, from += valueStride) {
      output[to++] = bytes[from];
      output[to++] = bytes[from + planeStride];
      output[to++] = bytes[from + 2 * planeStride];
    }
  }
}

export async function readCifar(
  name: keyof typeof LAYOUTS,
  location: unknown,
  options: SplitOptions & { readonly encoding?: string },
): Promise<ImageSet> {
  const archive = CIFAR_ARCHIVES[name];
  checkSplitOptions(name, options, [archive.name], ["encoding"]);
  const root = checkPath(name, "root", location);
  const layout = LAYOUTS[name];
  const stems = options.train === false ? layout.test : layout.train;
  const candidates = layout.editions.flatMap(({ folder, names, suffix }) =>
    [join(root, folder), root].map((base) => ({
      base,
      binary: suffix !== "",
      paths: [names, ...stems.map((stem) => stem + suffix)].map((file) => join(base, file)),
    })),
  );
  const find = () => candidates.find(({ paths }) => paths.every(isFile));
  if (options.download) {
    const { provideArchive } = await import("../../../io/download/provide.node.ts");
    await provideArchive(archive, root, options, () => find() !== undefined);
  }
  const found = find();
  if (!found) {
    const { paths } = candidates.find(({ base }) => base !== root && isFolder(base)) ?? candidates[0];
    const missing = paths.find((path) => !isFile(path)) ?? paths[0];
    throw datasetNotFound(name, missing, `Pass download: true to fetch and unpack ${archive.name}.`);
  }

  const [namesPath, ...paths] = found.paths;
  const parse = async <T>(path: string, parser: (bytes: Uint8Array) => T) => {
    const bytes = await readBytes(path);
    return parsing(path, () => parser(bytes));
  };
  const classes = found.binary
    ? await readList(namesPath, options.encoding)
    : await parse(namesPath, pickledNames);
  const batches: Batch[] = [];
  for (const path of paths) {
    batches.push(
      await parse(path, found.binary ? (bytes) => binaryBatch(bytes, layout.labelBytes) : pickledBatch),
    );
  }

  const sources = paths.map((path, at) => ({ path, count: batches[at].labels.length }));
  const total = sources.reduce((sum, { count }) => sum + count, 0);
  const pixels = new Uint8Array(sharedBuffer(total * IMAGE_BYTES));
  const targets = new Int32Array(sharedBuffer(total * 4));
  let start = 0;
  for (const [at, batch] of batches.entries()) {
    copyLabels(paths[at], batch.labels, classes.length, targets, start);
    interleave(batch, pixels.subarray(start * IMAGE_BYTES));
    start += batch.labels.length;
  }
  return { data: new Tensor(pixels, [total, SIDE, SIDE, 3], "uint8"), targets, classes, sources };
}
