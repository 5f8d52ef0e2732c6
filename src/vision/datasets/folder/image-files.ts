import { checkIndex } from "../../../datasets/dataset.ts";
import { PairDataset } from "../../../datasets/labelled/pair-dataset.ts";
import { checkDatasetOptions, type TransformOptions } from "../../../datasets/labelled/transform-options.ts";
import type { StringList } from "../../../datasets/string-list.ts";
import { fileFilter, type ListingOptions } from "../../../io/folders/list-classes.ts";
import { displayName } from "../../../io/location.ts";
import { portable } from "../../../portable.ts";
import type { Image } from "../../image/image.ts";
import type { ImageCaches } from "../../image/open-image.ts";
import { IMAGE_FILE_OPTIONS, type ImageFileOptions } from "../image-file-options.ts";
import { type FileLoader, planReading, type Reading } from "./folder-dataset.ts";
import { IMAGE_EXTENSIONS } from "./image-folder.ts";

export interface ImageFilesOptions<Loaded = Image, I = Loaded, T = string>
  extends TransformOptions<NoInfer<Awaited<Loaded>>, string, I, T>,
    ImageFileOptions {
  /** Endings of the files to take from folders and globs, in any case. Default: `ImageFolder`'s, and ".gif". */
  readonly extensions?: ListingOptions["extensions"];
  /** Decides from its path whether to take such a file, in place of `extensions`. */
  readonly isValidFile?: ListingOptions["isValidFile"];
  /** Reads a file in place of the built-in decoder. */
  readonly loader?: FileLoader<Loaded>;
}

/**
 * Images without labels, each with its path: those of a folder at any depth, of a glob, or of a list.
 *
 * @example
 * const photos = await ImageFiles.open("photos", { transform: T.compose([T.resize([224, 224]), T.toTensor()]) });
 * for await (const [images, paths] of new DataLoader(photos, { batchSize: 32 })) classify(images, paths);
 */
export class ImageFiles<I = Image, T = string> extends PairDataset<I, T> {
  /** Each sample's absolute path, or its address. */
  readonly paths: StringList;
  private readonly caches: ImageCaches | undefined;

  /** @internal */
  constructor(paths: StringList, { transforms, createCaches }: Reading) {
    super(paths.length, transforms);
    this.paths = paths;
    this.caches = createCaches?.(paths.length);
  }

  static async open<Loaded = Image, I = Loaded, T = string>(
    files: string | URL | readonly (string | URL)[],
    options: ImageFilesOptions<Loaded, I, T> = {},
  ): Promise<ImageFiles<Awaited<I>, Awaited<T>>> {
    const where = "ImageFiles";
    checkDatasetOptions(where, options, IMAGE_FILE_OPTIONS, ["extensions", "isValidFile", "loader"]);
    const reading = planReading(where, options);
    const accept = fileFilter(where, options, [...IMAGE_EXTENSIONS, ".gif"]);
    const { listImages } = await import("../readers.node.ts");
    return new this(await listImages(where, files, accept), reading);
  }

  /** The path of the sample's file. */
  describe(index: number): string {
    checkIndex("ImageFiles", index, this.length);
    return displayName(this.paths.get(index));
  }

  /** @internal */
  protected load(index: number): [unknown, unknown] {
    const { caches } = this;
    const path = this.paths.get(index);
    return [caches ? { path, index, caches } : path, path];
  }
}

portable(import.meta.url, { ImageFiles });
