import type { Label } from "../../../datasets/labelled/labelled-dataset.ts";
import type { TransformOptions } from "../../../datasets/labelled/transform-options.ts";
import { portable } from "../../../portable.ts";
import type { Image } from "../../image/image.ts";
import { MemoryImages } from "./memory-images.ts";
import type { SplitOptions } from "./options.ts";

export interface CIFAROptions<I = Image, T = Label>
  extends TransformOptions<Image, Label, I, T>,
    SplitOptions {
  /** The code page of the binary edition's list of names, if that is not Unicode. */
  readonly encoding?: string;
}

/**
 * Colour photos of 32×32 pixels in ten classes: 50,000 for training, and 10,000 for testing.
 *
 * @example const photos = await CIFAR10.open("data", { download: true, transform: T.toTensor() });
 */
export class CIFAR10<I = Image, T = Label> extends MemoryImages<I, T> {
  static async open<I = Image, T = Label>(
    root: string | URL,
    options: CIFAROptions<I, T> = {},
  ): Promise<CIFAR10<Awaited<I>, Awaited<T>>> {
    const { readCifar } = await import("../readers.node.ts");
    return new this(await readCifar("CIFAR10", root, options), options);
  }
}

/**
 * Like {@link CIFAR10}, in the 100 fine classes.
 *
 * @example const test = await CIFAR100.open("data", { train: false, download: true });
 */
export class CIFAR100<I = Image, T = Label> extends MemoryImages<I, T> {
  static async open<I = Image, T = Label>(
    root: string | URL,
    options: CIFAROptions<I, T> = {},
  ): Promise<CIFAR100<Awaited<I>, Awaited<T>>> {
    const { readCifar } = await import("../readers.node.ts");
    return new this(await readCifar("CIFAR100", root, options), options);
  }
}

portable(import.meta.url, { CIFAR10, CIFAR100 });
