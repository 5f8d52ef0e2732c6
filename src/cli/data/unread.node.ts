import { KINDS } from "../../hub/kinds/kinds.ts";
import type { Split } from "../../hub/kinds/split.ts";
import { eachSample, unusedBeside } from "../../hub/kinds/unused-files.node.ts";
import { nameAt } from "./examples.ts";
import type { DatasetFlags, FoundDataset } from "./find-dataset.node.ts";

/** What a dataset holds that a command did not read: paths, and other things in words. */
export class Unread {
  private readonly dataset: FoundDataset;
  /** Whether annotations name the images, so that others may lie beside them. Another split may use those. */
  private readonly looksAround: boolean;
  private readonly paths: (readonly string[])[] = [];
  private readonly used: string[][] = [];
  private readonly things = new Set<string>();

  constructor(dataset: FoundDataset, { split }: DatasetFlags) {
    this.dataset = dataset;
    this.looksAround = split === undefined && KINDS[dataset.kind].samples === "annotated";
  }

  async add({ indexed, ignored = [], leftOut, labelFile }: Split): Promise<void> {
    this.paths.push(ignored);
    for (const thing of (await leftOut?.()) ?? []) this.things.add(thing);
    if (!this.looksAround || !indexed) return;
    this.used.push(eachSample(indexed, (index) => nameAt(indexed, index)));
    if (labelFile) this.used.push(eachSample(indexed, labelFile));
  }

  note(thing: string): void {
    this.things.add(thing);
  }

  async report(): Promise<{ ignored: string[]; leftOut?: string[] }> {
    const ignored = [...this.paths.flat(), ...(await unusedBeside(this.used.flat()))].map(
      this.dataset.relative,
    );
    return { ignored, ...(this.things.size > 0 && { leftOut: [...this.things] }) };
  }
}
