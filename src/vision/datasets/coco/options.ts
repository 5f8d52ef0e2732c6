import { checkDatasetOptions } from "../../../datasets/labelled/transform-options.ts";
import { checkDownloadOptions } from "../../../io/download/options.ts";
import { IMAGE_FILE_OPTIONS } from "../image-file-options.ts";

export interface CocoFileOptions {
  /** The JSON file, plain or gzipped, of any size. */
  readonly annotationFile: string | URL;
  /** Its code page, if it is not Unicode. */
  readonly encoding?: string;
  /** Refuse a gzipped file that expands to more. Default: 100 times its size, and at least 256 MiB. */
  readonly maxExtractedBytes?: number;
}

export function checkCocoOptions(
  where: string,
  options: CocoFileOptions,
  more: readonly string[] = [],
): void {
  const own = ["annotationFile", "encoding", "maxExtractedBytes", "jointTransform"];
  checkDatasetOptions(where, options, own, more, IMAGE_FILE_OPTIONS);
  checkDownloadOptions(where, options, []);
}
