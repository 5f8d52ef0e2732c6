import type { SampleContext } from "../datasets/context.ts";
import { checkIndex } from "../datasets/dataset.ts";
import { LabelledDataset } from "../datasets/labelled/labelled-dataset.ts";
import type { Transforms } from "../datasets/labelled/transform-options.ts";
import { type FileList, pathAt } from "../io/folders/file-list.ts";
import type { Listing } from "../io/folders/list-classes.ts";

/** Sounds or videos in a folder for each class. */
export abstract class MediaFolder<I, T> extends LabelledDataset<I, T> {
  /** As an absolute path. */
  readonly root: string;
  /** The options of `read`. @internal */
  readonly reading: object;
  private readonly files: FileList;

  /** @internal */
  constructor(root: string, listing: Listing, transforms: Transforms, reading: object) {
    super(listing, transforms);
    this.root = root;
    this.reading = reading;
    this.files = listing.files;
  }

  /** The path of the sample's file. */
  describe(index: number): string {
    checkIndex(this.constructor.name, index, this.length);
    return pathAt(this.files, index);
  }

  /** @internal */
  protected abstract read(path: string, context: SampleContext): Promise<unknown>;

  /** @internal */
  protected async load(index: number, context: SampleContext): Promise<[unknown, unknown]> {
    return [await this.read(pathAt(this.files, index), context), this.targets[index]];
  }
}

/** Only these options, so that no function that served the listing has to travel to workers. */
export function picked(options: object, names: readonly string[]): object {
  return Object.fromEntries(Object.entries(options).filter(([name]) => names.includes(name)));
}
