import { checkIndex } from "../../../datasets/dataset.ts";
import type { StringList } from "../../../datasets/string-list.ts";
import { withNumbers } from "./entries.ts";

/** An entry of a COCO file's `images`. */
export interface CocoImage {
  readonly id: number | string;
  readonly file_name: string;
  readonly height?: number;
  readonly width?: number;
  readonly [field: string]: unknown;
}

/** An entry of a COCO file's `annotations`. */
export interface CocoAnnotation {
  readonly image_id: number | string;
  readonly category_id?: number;
  /** Left, top, width, height. */
  readonly bbox?: readonly number[];
  readonly [field: string]: unknown;
}

/** An entry of a COCO file's `categories`. */
export interface CocoCategory {
  readonly id: number;
  readonly name: string;
  readonly [field: string]: unknown;
}

/**
 * A COCO file in shared memory. Entries stay JSON text, which is several times smaller than their objects,
 * and loses no field; a sample parses only its own.
 */
export interface CocoIndex {
  readonly file: string;
  /** Ends with a separator. */
  readonly imageFolder: string;
  /** Whether the folders in `file_name` are to be ignored. */
  readonly byLastPart?: boolean;
  readonly images: StringList;
  readonly annotations: StringList;
  /** Each sample's entry in `images`. */
  readonly imageOrder: Int32Array;
  /** Entries of `annotations`, sample by sample; `starts` says where each sample's begin. */
  readonly annotationOrder: Int32Array;
  readonly starts: Int32Array;
}

const NUMERIC_FIELDS = ["category_id", "bbox", "area", "iscrowd", "segmentation", "keypoints"];

export function imageAt({ images, imageOrder }: CocoIndex, index: number): CocoImage {
  checkIndex("COCO", index, imageOrder.length);
  return withNumbers(images.get(imageOrder[index]), ["height", "width"]) as CocoImage;
}

/** Files that were exported on Windows have its separator in their names. */
export function imagePathAt(coco: CocoIndex, index: number): string {
  const name = imageAt(coco, index).file_name.replaceAll("\\", "/");
  if (coco.byLastPart) return coco.imageFolder + name.slice(name.lastIndexOf("/") + 1);
  return /^(\/|[a-z]:\/)/i.test(name) ? name : coco.imageFolder + name;
}

export function annotationsAt(
  { annotations, annotationOrder, starts }: CocoIndex,
  index: number,
): CocoAnnotation[] {
  checkIndex("COCO", index, starts.length - 1);
  const entries = annotationOrder.subarray(starts[index], starts[index + 1]);
  return Array.from(
    entries,
    (entry) => withNumbers(annotations.get(entry), NUMERIC_FIELDS) as CocoAnnotation,
  );
}
