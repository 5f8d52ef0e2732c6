import { sharedBuffer } from "../../../datasets/shared-memory.ts";
import { checkPath, datasetNotFound, isFile, join } from "../../../io/folders/paths.node.ts";
import { Tensor } from "../../../tensor/tensor.ts";
import { damagedFile } from "../damage.ts";
import { MNIST_FILES } from "../published.ts";
import { readIdx } from "./idx.node.ts";
import { copyLabels } from "./labels.ts";
import type { ImageSet } from "./memory-images.ts";
import { checkSplitOptions, type SplitOptions } from "./options.ts";

const DIGITS = ["zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine"];
const CLASSES = {
  MNIST: DIGITS.map((name, digit) => `${digit} - ${name}`),
  FashionMNIST: "T-shirt/top,Trouser,Pullover,Dress,Coat,Sandal,Shirt,Sneaker,Bag,Ankle boot".split(","),
};

/** The file whose published name is `gzipped`: unpacked, as some unpackers rename it, or as it came. */
function findIdx(folder: string, gzipped: string): string | undefined {
  const plain = gzipped.replace(/\.gz$/, "");
  return [plain, plain.replace("-idx", ".idx"), gzipped].map((name) => join(folder, name)).find(isFile);
}

export async function readMnist(
  name: keyof typeof CLASSES,
  location: unknown,
  options: SplitOptions,
): Promise<ImageSet> {
  const published = MNIST_FILES[name];
  checkSplitOptions(
    name,
    options,
    published.files.map((file) => file.name),
  );
  const root = checkPath(name, "root", location);
  const raw = join(root, name, "raw");
  const wanted = options.train === false ? published.files.slice(2) : published.files.slice(0, 2);

  if (options.download) {
    const { provideFiles } = await import("../../../io/download/provide.node.ts");
    const { checksumFault } = await import("../../../io/download/checksum.node.ts");
    await provideFiles(published, raw, options, async () => {
      for (const file of wanted) {
        const path = findIdx(raw, file.name);
        if (!path || (path.endsWith(".gz") && (await checksumFault(path, file, options)))) return false;
      }
      return true;
    });
  }
  const [imagePath, labelPath] =
    [raw, join(root, name), root]
      .map((folder) => wanted.map((file) => findIdx(folder, file.name)))
      .find((paths) => paths.every(Boolean)) ?? [];
  if (!imagePath || !labelPath) {
    const missing = `${wanted[0].name} with ${wanted[1].name}, in ${raw} or ${root},`;
    throw datasetNotFound(name, missing, "Pass download: true to fetch them.");
  }

  const images = await readIdx(imagePath, 3, options.maxExtractedBytes);
  const labels = await readIdx(labelPath, 1, options.maxExtractedBytes);
  const [count] = images.shape;
  if (labels.data.length !== count) {
    throw damagedFile(labelPath, `it has ${labels.data.length} labels, for ${count} images in ${imagePath}`);
  }
  const classes = [...CLASSES[name]];
  const targets = new Int32Array(sharedBuffer(4 * count));
  copyLabels(labelPath, labels.data, classes.length, targets);
  const data = new Tensor(images.data, images.shape, "uint8");
  return { data, targets, classes, sources: [{ path: imagePath, count }] };
}
