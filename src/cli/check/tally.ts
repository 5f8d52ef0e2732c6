import type { ClassNames } from "../data/split.ts";
import type { Facts, PixelFacts } from "./inspect.node.ts";
import type { SplitReport } from "./report.ts";

/** Enough for float32, and few enough that the order of summing never shows. */
const rounded = (value: number) => Number(value.toFixed(6));

/** The mean and deviation of all pixels, merged image by image (Chan's update). */
class Moments {
  images = 0;
  private pixels = 0;
  private readonly means: number[] = [];
  private readonly scatters: number[] = [];

  add({ height, width, means, scatters }: PixelFacts): void {
    const share = (height * width) / (this.pixels + height * width);
    for (const [channel, mean] of means.entries()) {
      const step = mean - (this.means[channel] ?? 0);
      this.means[channel] = (this.means[channel] ?? 0) + step * share;
      this.scatters[channel] =
        (this.scatters[channel] ?? 0) + scatters[channel] + step * step * this.pixels * share;
    }
    this.pixels += height * width;
    this.images++;
  }

  get result() {
    const std = this.scatters.map((scatter) => rounded(Math.sqrt(Math.max(0, scatter) / this.pixels)));
    return { mean: this.means.map(rounded), std };
  }
}

/** What one split's samples add up to. */
export class Tally {
  private readable = 0;
  private counting: SplitReport["counting"] = "samples";
  private readonly counts = new Map<number | string, number>();
  private readonly byChannels = new Map<number, Moments>();
  private smallest: [number, number] | null = null;
  private largest: [number, number] | null = null;
  private readonly classes: ClassNames | undefined;

  constructor(classes: ClassNames | undefined) {
    this.classes = classes;
    for (const label of classes?.keys() ?? []) this.counts.set(label, 0);
  }

  add({ label, labels, inMask, pixels }: Facts): void {
    if (label === undefined && labels) this.counting = "objects";
    this.readable++;
    for (const found of label === undefined ? (labels ?? inMask ?? []) : [label])
      this.counts.set(found, (this.counts.get(found) ?? 0) + 1);
    if (!pixels) return;
    const { height, width, means } = pixels;
    const moments = this.byChannels.get(means.length) ?? new Moments();
    this.byChannels.set(means.length, moments);
    moments.add(pixels);
    if (!this.smallest || height * width < this.smallest[0] * this.smallest[1])
      this.smallest = [height, width];
    if (!this.largest || height * width > this.largest[0] * this.largest[1]) this.largest = [height, width];
  }

  nameOf(label: number | string): string {
    return this.classes?.get(label as number) ?? String(label);
  }

  report(name: string, damaged: number): SplitReport {
    const [commonest] = [...this.byChannels.values()].sort((a, b) => b.images - a.images);
    const classes = [...this.counts]
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .map(([label, count]) => ({ label, name: this.nameOf(label), count }));
    const { smallest, largest, counting } = this;
    const { mean, std } = commonest?.result ?? { mean: null, std: null };
    return {
      name,
      samples: this.readable + damaged,
      damaged,
      smallest,
      largest,
      mean,
      std,
      counting,
      classes,
    };
  }
}
