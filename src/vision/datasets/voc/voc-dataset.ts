import { type ClassToIndex, numberClasses } from "../../../datasets/labelled/labelled-dataset.ts";
import type { StringList } from "../../../datasets/string-list.ts";
import type { DownloadOptions } from "../../../io/download/options.ts";
import { isFile, join } from "../../../io/folders/paths.node.ts";
import type { ImageCaches } from "../../image/open-image.ts";
import { AnnotatedDataset, type AnyJointOptions } from "../annotated-dataset.ts";
import type { MaskColors } from "./mask-colors.ts";

type Year = 2007 | 2008 | 2009 | 2010 | 2011 | 2012;

export interface VOCOptions extends DownloadOptions {
  /** Default: "2012". */
  readonly year?: Year | `${Year}`;
  /** The name of a list in ImageSets; "test" is published for 2007 only. Default: "train", or the only one. */
  readonly imageSet?: "train" | "trainval" | "val" | "test" | (string & {});
  /** The class names in the order of their labels. Default: those of a label map, or VOC's. */
  readonly classes?: readonly string[];
  /** The code page of the list and of XML files that declare none, if they are not Unicode. */
  readonly encoding?: string;
}

export interface VOCFolders {
  readonly imageFolder: string;
  readonly labelFolder: string;
  /** What follows an image's name in that of its XML file or its mask. */
  readonly labelEnding: string;
}

/** One of VOC's lists, opened. */
export interface VOCSet {
  readonly folders: VOCFolders;
  readonly colors?: MaskColors | undefined;
  readonly ids: StringList;
  readonly classes: readonly string[];
  readonly caches: ImageCaches;
}

/** VOC's own images end in the first; sets that people make in its layout may use the others. */
const IMAGE_ENDINGS = [".jpg", ".jpeg", ".png", ".JPG", ".JPEG", ".PNG", ".bmp", ".webp", ".tif", ".tiff"];

/** A list of images in the layout of Pascal VOC. */
export abstract class VOCDataset<I, T> extends AnnotatedDataset<I, T> {
  /** Each sample's name in the list. */
  readonly ids: StringList;
  /** In the order of their labels. */
  readonly classes: readonly string[];
  readonly classToIndex: ClassToIndex;
  private readonly folders: VOCFolders;

  /** @internal */
  constructor({ folders, ids, classes, caches }: VOCSet, options: AnyJointOptions) {
    super(ids.length, caches, options);
    this.folders = folders;
    this.ids = ids;
    this.classes = [...classes];
    this.classToIndex = numberClasses(classes);
  }

  /** The path of the sample's image. */
  describe(index: number): string {
    const stem = join(this.folders.imageFolder, this.ids.get(index));
    return stem + (IMAGE_ENDINGS.find((ending) => isFile(stem + ending)) ?? IMAGE_ENDINGS[0]);
  }

  /** @internal */
  labelFile(index: number): string {
    return join(this.folders.labelFolder, this.ids.get(index) + this.folders.labelEnding);
  }
}
