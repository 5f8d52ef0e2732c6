import { checkFunction } from "../../../checks.ts";
import type { Label } from "../../../datasets/labelled/labelled-dataset.ts";
import { checkDatasetOptions, type TransformOptions } from "../../../datasets/labelled/transform-options.ts";
import { LISTING_OPTIONS, type ListingOptions, listClasses } from "../../../io/folders/list-classes.ts";
import { checkPath } from "../../../io/folders/paths.node.ts";
import { portable } from "../../../portable.ts";
import { type FileLoader, FolderDataset, planReading } from "./folder-dataset.ts";

/** One of `extensions` and `isValidFile` is required. */
export interface DatasetFolderOptions<Loaded, I = Loaded, T = Label>
  extends TransformOptions<NoInfer<Awaited<Loaded>>, Label, I, T>,
    ListingOptions {
  readonly loader: FileLoader<Loaded>;
}

/**
 * Files of any kind in a folder for each class.
 *
 * @example
 * const reviews = await DatasetFolder.open("reviews", {
 *   extensions: [".txt"],
 *   loader: (path) => readFile(path, "utf8"),
 * });
 */
export class DatasetFolder<I, T = Label> extends FolderDataset<I, T> {
  static async open<Loaded, I = Loaded, T = Label>(
    root: string | URL,
    options: DatasetFolderOptions<Loaded, I, T>,
  ): Promise<DatasetFolder<Awaited<I>, Awaited<T>>> {
    const where = "DatasetFolder";
    checkDatasetOptions(where, options, LISTING_OPTIONS, ["loader"]);
    checkFunction(where, "loader", options.loader);
    const folder = checkPath(where, "root", root);
    return new this(folder, await listClasses(where, folder, options), planReading(where, options));
  }
}

portable(import.meta.url, { DatasetFolder });
