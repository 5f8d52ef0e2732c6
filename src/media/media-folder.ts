import type { SampleContext } from "../datasets/context.ts";
import type { Transforms } from "../datasets/labelled/transform-options.ts";
import { ClassFolders } from "../io/folders/class-folders.ts";
import { pathAt } from "../io/folders/file-list.ts";
import type { Listing } from "../io/folders/list-classes.ts";

/** Sounds or videos in a folder for each class. */
export abstract class MediaFolder<I, T> extends ClassFolders<I, T> {
  /** The options of `read`. @internal */
  readonly reading: object;

  /** @internal */
  constructor(root: string, listing: Listing, transforms: Transforms, reading: object) {
    super(root, listing, transforms);
    this.reading = reading;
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
