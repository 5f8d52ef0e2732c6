import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { gunzipSync } from "node:zlib";
import { generated } from "./generated.js";

const DEBIAN_FOLDER = "/usr/share/datasets/fashion-mnist";

/** Debian's copy of Fashion-MNIST, laid out as torchvision leaves it. */
export function fashionMnistRoot() {
  return generated("fashion-mnist", (root) => {
    if (!existsSync(DEBIAN_FOLDER)) throw new Error("Install Debian's package dataset-fashion-mnist.");
    const raw = join(root, "FashionMNIST/raw");
    mkdirSync(raw, { recursive: true });
    for (const name of readdirSync(DEBIAN_FOLDER)) {
      writeFileSync(join(raw, basename(name, ".gz")), gunzipSync(readFileSync(join(DEBIAN_FOLDER, name))));
    }
  });
}
