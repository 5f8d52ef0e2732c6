import type { StringList } from "../../../datasets/string-list.ts";

export interface YoloOptions {
  /** Default: "train", or the only one there is. "val" also finds "valid". */
  readonly split?: "train" | "val" | "test" | (string & {});
  /** The class names in the order of their labels. Default: those of data.yaml, classes.txt or obj.names. */
  readonly classes?: readonly string[];
  /** The code page of the settings and lists, if they are not Unicode. */
  readonly encoding?: string;
}

/** Points to an object, and numbers to a point: the third is its visibility. */
export type KeypointShape = readonly [count: number, size: 2 | 3];

export interface YoloSet {
  readonly images: StringList;
  /** Whether labels lie beside their images even in a folder named `images`. */
  readonly labelsBeside: boolean;
  /** Empty if nothing names them. */
  readonly classes: readonly string[];
  readonly keypoints: KeypointShape | undefined;
}

/** One line of a label file. Coordinates are fractions of the image's width and height. */
export interface YoloObject {
  readonly label: number;
  /** Left, top, right, bottom. For a polygon, the box around it. */
  readonly box: readonly number[];
  /** The numbers of a polygon or of key points, as written. */
  readonly points: readonly number[];
}

export function labelFileOf(image: string, beside: boolean): string {
  const path = beside ? image : image.replace(/^(.*[\\/])images(?=[\\/])/, "$1labels");
  return path.replace(/(\.[^.\\/]*)?$/, ".txt");
}
