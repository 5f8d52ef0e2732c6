import { checkIndex } from "../../datasets/dataset.ts";
import { LabelledDataset } from "../../datasets/labelled/labelled-dataset.ts";
import type { Transforms } from "../../datasets/labelled/transform-options.ts";
import { type FileList, pathAt } from "./file-list.ts";
import type { Listing } from "./list-classes.ts";

/** Files in a folder for each class. */
export abstract class ClassFolders<I, T, Name = string> extends LabelledDataset<I, T, Name> {
  /** As an absolute path. */
  readonly root: string;
  /** @internal */
  protected readonly files: FileList;

  /** @internal */
  constructor(root: string, listing: Listing<Name>, transforms: Transforms) {
    super(listing, transforms);
    this.root = root;
    this.files = listing.files;
  }

  /** The path of the sample's file. */
  describe(index: number): string {
    checkIndex(this.constructor.name, index, this.length);
    return pathAt(this.files, index);
  }
}
