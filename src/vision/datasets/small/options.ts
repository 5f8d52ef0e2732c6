import { checkBoolean } from "../../../checks.ts";
import { checkDatasetOptions } from "../../../datasets/labelled/transform-options.ts";
import {
  checkDownloadOptions,
  DOWNLOAD_OPTIONS,
  type DownloadOptions,
} from "../../../io/download/options.ts";

export interface SplitOptions extends DownloadOptions {
  /** The training set, or else the test set. Default: true. */
  readonly train?: boolean;
}

/** `files` are the names of what the dataset downloads. */
export function checkSplitOptions(
  where: string,
  options: SplitOptions,
  files: readonly string[],
  more: string[] = [],
): void {
  checkDatasetOptions(where, options, ["train"], more, DOWNLOAD_OPTIONS);
  checkBoolean(where, "train", options.train ?? true);
  checkDownloadOptions(where, options, files);
}
