import { type ClassToIndex, numberClasses } from "../../../datasets/labelled/labelled-dataset.ts";
import type { StringList } from "../../../datasets/string-list.ts";
import type { DownloadOptions } from "../../../io/download/options.ts";
import { isFile, join } from "../../../io/folders/paths.node.ts";
import type { ImageCaches } from "../../image/open-image.ts";
import { AnnotatedDataset, type AnyJointOptions } from "../annotated-dataset.ts";

type Year = 2007 | 2008 | 2009 | 2010 | 2011 | 2012;

export interface VOCOptions extends DownloadOptions {
  /** Default: "2012". */
  readonly year?: Year | `${Year}`;
  /** The name of a list in ImageSets; "test" is published for 2007 only. Default: "train". */
  readonly imageSet?: "train" | "trainval" | "val" | "test" | (string & {});
  /** The class names in the order of their labels. Default: "__background__", then VOC's twenty. */
  readonly classes?: readonly string[];
  /** The code page of the list and of XML files that declare none, if they are not Unicode. */
  readonly encoding?: string;
}

/** One of VOC's lists, opened. */
export interface VOCSet {
  /** The folder that holds JPEGImages. */
  readonly folder: string;
  readonly ids: StringList;
  readonly classes: readonly string[];
  readonly caches: ImageCaches;
}

/** VOC's own images end in the first; sets that people make in its layout may use the others. */
const IMAGE_ENDINGS = [".jpg", ".jpeg", ".png", ".JPG", ".JPEG", ".PNG"];

/** A list of images in the layout of Pascal VOC. */
export abstract class VOCDataset<I, T> extends AnnotatedDataset<I, T> {
  /** Each sample's name in the list. */
  readonly ids: StringList;
  /** In the order of their labels. */
  readonly classes: readonly string[];
  readonly classToIndex: ClassToIndex;
  private readonly folder: string;

  /** @internal */
  constructor({ folder, ids, classes, caches }: VOCSet, options: AnyJointOptions) {
    super(ids.length, caches, options);
    this.folder = folder;
    this.ids = ids;
    this.classes = classes;
    this.classToIndex = numberClasses(classes);
  }

  /** The path of the sample's image. */
  describe(index: number): string {
    const stem = this.pathOf("JPEGImages", index, "");
    return stem + (IMAGE_ENDINGS.find((ending) => isFile(stem + ending)) ?? IMAGE_ENDINGS[0]);
  }

  /** @internal */
  protected pathOf(subfolder: string, index: number, ending: string): string {
    return join(this.folder, subfolder, this.ids.get(index) + ending);
  }
}
