import type { Label } from "../../../datasets/labelled/labelled-dataset.ts";
import type { TransformOptions } from "../../../datasets/labelled/transform-options.ts";
import { portable } from "../../../portable.ts";
import type { Image } from "../../image/image.ts";
import { MemoryImages } from "./memory-images.ts";
import type { SplitOptions } from "./options.ts";

export interface MNISTOptions<I = Image, T = Label>
  extends TransformOptions<Image, Label, I, T>,
    SplitOptions {}

/**
 * Handwritten digits: 60,000 grey 28×28 images for training, and 10,000 for testing.
 *
 * @example const digits = await MNIST.open("data", { download: true, transform: T.toTensor() });
 */
export class MNIST<I = Image, T = Label> extends MemoryImages<I, T> {
  static async open<I = Image, T = Label>(
    root: string | URL,
    options: MNISTOptions<I, T> = {},
  ): Promise<MNIST<Awaited<I>, Awaited<T>>> {
    const { readMnist } = await import("../readers.node.ts");
    return new this(await readMnist("MNIST", root, options), options);
  }
}

/**
 * Clothes in ten classes, in the form and sizes of {@link MNIST}.
 *
 * @example const clothes = await FashionMNIST.open("data", { download: true, transform: T.toTensor() });
 */
export class FashionMNIST<I = Image, T = Label> extends MemoryImages<I, T> {
  static async open<I = Image, T = Label>(
    root: string | URL,
    options: MNISTOptions<I, T> = {},
  ): Promise<FashionMNIST<Awaited<I>, Awaited<T>>> {
    const { readMnist } = await import("../readers.node.ts");
    return new this(await readMnist("FashionMNIST", root, options), options);
  }
}

portable(import.meta.url, { MNIST, FashionMNIST });
