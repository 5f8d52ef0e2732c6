import { checkChoice } from "../../../checks.ts";
import type { ClassToIndex, Label } from "../../../datasets/labelled/labelled-dataset.ts";
import { checkDatasetOptions } from "../../../datasets/labelled/transform-options.ts";
import { ARCHIVE_OPTIONS, type ArchiveOptions, checkDownloadOptions } from "../../../io/download/options.ts";
import { LISTING_OPTIONS, type Listing } from "../../../io/folders/list-classes.ts";
import { checkPath } from "../../../io/folders/paths.node.ts";
import { portable } from "../../../portable.ts";
import type { Image } from "../../image/image.ts";
import { FolderDataset, planReading, type Reading } from "../folder/folder-dataset.ts";
import type { ImageFolderOptions } from "../folder/image-folder.ts";
import { IMAGE_FILE_OPTIONS } from "../image-file-options.ts";
import { IMAGENET_ARCHIVES } from "../published.ts";

export interface ImageNetOptions<Loaded = Image, I = Loaded, T = Label>
  extends ImageFolderOptions<Loaded, I, T>,
    ArchiveOptions {
  /** Default: "train". */
  readonly split?: "train" | "val";
}

/**
 * The ILSVRC 2012 classification set, from its archives in `root` or from their unpacked folders. As in
 * torchvision, each entry of `classes` is a list of names, and `classToIndex` has every one of them.
 *
 * @example const validation = await ImageNet.open("imagenet", { split: "val" });
 */
export class ImageNet<I = Image, T = Label> extends FolderDataset<I, T, readonly string[]> {
  /** The WordNet id of each class. */
  readonly wnids: readonly string[];
  readonly wnidToIndex: ClassToIndex;

  /** @internal */
  constructor(root: string, listing: Listing, classes: readonly (readonly string[])[], reading: Reading) {
    const { classes: wnids, classToIndex: wnidToIndex } = listing;
    const labelled = classes.flatMap((names, at) => names.map((name) => [name, wnidToIndex[wnids[at]]]));
    super(root, { ...listing, classes, classToIndex: Object.fromEntries(labelled) }, reading);
    this.wnids = wnids;
    this.wnidToIndex = wnidToIndex;
  }

  static async open<Loaded = Image, I = Loaded, T = Label>(
    root: string | URL,
    options: ImageNetOptions<Loaded, I, T> = {},
  ): Promise<ImageNet<Awaited<I>, Awaited<T>>> {
    const where = "ImageNet";
    checkDatasetOptions(
      where,
      options,
      ["split", "loader"],
      LISTING_OPTIONS,
      IMAGE_FILE_OPTIONS,
      ARCHIVE_OPTIONS,
    );
    checkDownloadOptions(
      where,
      options,
      Object.values(IMAGENET_ARCHIVES).map(({ name }) => name),
    );
    const split = checkChoice(where, "split", options.split ?? "train", ["train", "val"]);
    const folder = checkPath(where, "root", root);
    const reading = planReading(where, options);
    const { listImageNet } = await import("../readers.node.ts");
    const { listing, names } = await listImageNet(folder, split, options);
    return new this(folder, listing, names, reading);
  }
}

portable(import.meta.url, { ImageNet });
