import type { SampleTransform, Transforms } from "../../../datasets/labelled/transform-options.ts";
import { OptionError } from "../../../errors.ts";
import { ClassFolders } from "../../../io/folders/class-folders.ts";
import { pathAt } from "../../../io/folders/file-list.ts";
import type { Listing } from "../../../io/folders/list-classes.ts";
import type { ImageCaches } from "../../image/open-image.ts";
import {
  decodingFirst,
  IMAGE_FILE_OPTIONS,
  type ImageFileOptions,
  planCaches,
  startingWith,
} from "../image-file-options.ts";

/** Reads one file, given its path. It may be async. */
export type FileLoader<Loaded> = SampleTransform<string, Loaded>;

/** How a folder's files become samples. Without caches, the transform takes a path and not an ImageFile. */
export interface Reading {
  readonly transforms: Transforms;
  readonly createCaches?: (count: number) => ImageCaches;
}

/** Through the user's `loader`, or else as images. */
export function planReading(
  where: string,
  options: ImageFileOptions & Transforms & { readonly loader?: FileLoader<unknown> },
): Reading {
  const { loader } = options;
  if (!loader) return { createCaches: planCaches(where, options), transforms: decodingFirst(where, options) };
  const idle = IMAGE_FILE_OPTIONS.find((name) => options[name] !== undefined);
  if (idle)
    throw new OptionError(`${where}: ${idle} has no effect with your own loader. Remove one of the two.`);
  return { transforms: startingWith(loader, options) };
}

/** Images, or files that the user's loader reads, in a folder for each class. */
export abstract class FolderDataset<I, T, Name = string> extends ClassFolders<I, T, Name> {
  private readonly caches: ImageCaches | undefined;

  /** @internal */
  constructor(root: string, listing: Listing<Name>, { transforms, createCaches }: Reading) {
    super(root, listing, transforms);
    this.caches = createCaches?.(this.length);
  }

  /** @internal */
  protected load(index: number): [unknown, unknown] {
    const { caches } = this;
    const path = pathAt(this.files, index);
    return [caches ? { path, index, caches } : path, this.targets[index]];
  }
}
