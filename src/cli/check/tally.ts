import type { Feature, Features } from "../../hub/features/feature.ts";
import type { ClassNames, Split } from "../../hub/kinds/split.ts";
import type { Facts, PixelFacts, SoundFacts } from "./inspect.node.ts";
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

class SoundTally {
  private seconds = 0;
  private shortest = Number.POSITIVE_INFINITY;
  private longest = 0;
  private readonly sampleRates = new Set<number>();
  private readonly channels = new Set<number>();

  add({ seconds, sampleRate, channels }: SoundFacts): void {
    this.seconds += seconds;
    this.shortest = Math.min(this.shortest, seconds);
    this.longest = Math.max(this.longest, seconds);
    this.sampleRates.add(sampleRate);
    this.channels.add(channels);
  }

  get result(): SplitReport["sound"] {
    const [seconds, shortest, longest] = [this.seconds, this.shortest, this.longest].map(rounded);
    const [sampleRates, channels] = [this.sampleRates, this.channels].map((set) =>
      [...set].sort((a, b) => a - b),
    );
    return { seconds, shortest, longest, sampleRates, channels };
  }
}

const typeName = ({ type, dtype, feature }: Feature): string =>
  feature ? `List of ${typeName(feature)}` : (dtype ?? type);

/** What one split's samples add up to. */
export class Tally {
  private readable = 0;
  private counting: SplitReport["counting"] = "samples";
  private readonly counts = new Map<number | string, number>();
  private readonly byChannels = new Map<number, Moments>();
  private smallest: [number, number] | null = null;
  private largest: [number, number] | null = null;
  private readonly classes: ClassNames | undefined;
  private readonly features: Features | undefined;
  private readonly missing = new Map<string, number>();
  private sound: SoundTally | undefined;

  constructor({ classes, features }: Split) {
    this.features = features;
    this.classes = classes;
    for (const label of classes?.keys() ?? []) this.counts.set(label, 0);
  }

  add({ label, labels, inMask, pixels, sound, missing = [] }: Facts): void {
    for (const name of missing) this.missing.set(name, (this.missing.get(name) ?? 0) + 1);
    if (sound) {
      this.sound ??= new SoundTally();
      this.sound.add(sound);
    }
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
      sound: this.sound?.result,
      columns:
        this.features &&
        Object.entries(this.features).map(([name, feature]) => ({
          name,
          type: typeName(feature),
          missing: this.missing.get(name) ?? 0,
        })),
    };
  }
}
