// torchaudio's windowed sinc. It convolves with rows as long as a whole period of the two rates, which are almost all
// zeros; here each row holds only the taps under the window.
import { OptionError } from "../errors.ts";
import { Lru } from "../io/lru.ts";
import type { Tensor } from "../tensor/tensor.ts";
import { type Audio, channelsOf, silence } from "./audio.ts";
import { copyIn, floatsAt, kernel } from "./kernel.ts";

/** The low-pass filter of a resampling. */
export interface ResampleOptions {
  /** Zero crossings of the sinc on each side: more is sharper and slower. Default: 6. */
  readonly lowpassFilterWidth?: number;
  /** The cut-off, as a share of the lower Nyquist frequency. Default: 0.99. */
  readonly rolloff?: number;
  /** Use a Kaiser window of this shape, in place of a Hann window. */
  readonly kaiserBeta?: number;
}

interface Exports {
  resample(
    source: number,
    target: number,
    count: number,
    weights: number,
    starts: number,
    phases: number,
    taps: number,
    step: number,
  ): void;
}

interface Filter {
  readonly weights: Float32Array;
  /** Each phase's first tap, counted from `reach` samples before its period. */
  readonly starts: Int32Array;
  readonly taps: number;
  readonly reach: number;
}

/** The highest that FLAC can state. It bounds the size of a filter. */
export const MAX_SAMPLE_RATE = 2 ** 20;
const MAX_WEIGHTS = 2 ** 26;
/** Samples that pass through the kernels' memory at a time. */
const BLOCK = 2 ** 15;

const filters = new Lru<string, Filter>(8);

const greatestDivisor = (a: number, b: number): number => (b === 0 ? a : greatestDivisor(b, a % b));

/** The modified Bessel function of order zero. */
function bessel(x: number): number {
  let sum = 1;
  for (let k = 1, term = 1; term > sum * Number.EPSILON; k++) {
    term *= (x / (2 * k)) ** 2;
    sum += term;
  }
  return sum;
}

/** `step` samples become `phases` samples. */
function designFilter(step: number, phases: number, options: ResampleOptions): Filter {
  const { lowpassFilterWidth: width = 6, rolloff = 0.99, kaiserBeta: beta } = options;
  const cutoff = (Math.min(step, phases) * rolloff) / step;
  const reach = Math.ceil(width / cutoff);
  const taps = 4 * Math.ceil((2 * reach + 1) / 4);
  if (phases * taps > MAX_WEIGHTS) {
    throw new OptionError(
      `Resampling by ${phases}/${step} needs too large a filter. Use a rounder rate, or a lower lowpassFilterWidth.`,
    );
  }
  const peak = bessel(beta ?? 0);
  const windowAt = (x: number) =>
    beta === undefined ? Math.cos((x * Math.PI) / 2) ** 2 : bessel(beta * Math.sqrt(1 - x * x)) / peak;
  const starts = Int32Array.from({ length: phases }, (_, phase) => Math.floor((phase * step) / phases));
  const weights = new Float32Array(phases * taps);
  for (let phase = 0; phase < phases; phase++) {
    for (let tap = 0; tap < taps; tap++) {
      const t = (starts[phase] - reach + tap - (phase * step) / phases) * cutoff;
      const sinc = t === 0 ? 1 : Math.sin(Math.PI * t) / (Math.PI * t);
      if (Math.abs(t) < width) weights[phase * taps + tap] = sinc * windowAt(t / width) * cutoff;
    }
  }
  return { weights, starts, taps, reach };
}

function filterFor(step: number, phases: number, options: ResampleOptions): Filter {
  const key = [step, phases, options.lowpassFilterWidth, options.rolloff, options.kaiserBeta].join();
  let filter = filters.get(key);
  if (!filter) {
    filter = designFilter(step, phases, options);
    filters.add(key, filter);
  }
  return filter;
}

export const resampledLength = (length: number, from: number, to: number): number =>
  Math.ceil((length * to) / from);

export function resampled(
  { samples, sampleRate }: Audio,
  rate: number,
  options: ResampleOptions = {},
): Tensor<"float32"> {
  if (rate === sampleRate) return samples;
  const divisor = greatestDivisor(sampleRate, rate);
  const [step, phases] = [sampleRate / divisor, rate / divisor];
  const { weights, starts, taps, reach } = filterFor(step, phases, options);
  const length = resampledLength(samples.shape[1], step, phases);
  const result = silence(samples.shape[0], length);
  const periods = Math.ceil(BLOCK / Math.max(step, phases));
  const span = periods * step + taps;
  const { resample } = kernel().exports as Exports;
  kernel().scoped(() => {
    const [weightsAt, startsAt] = [weights, starts].map(copyIn);
    const [source, target] = [span, periods * phases].map((count) => kernel().allocate(4 * count));
    const block = floatsAt(source, span);
    for (const [index, channel] of channelsOf(samples).entries()) {
      for (let done = 0, first = -reach; done < length; done += periods * phases, first += periods * step) {
        if (first < 0 || first + span > channel.length) block.fill(0);
        block.set(channel.subarray(Math.max(0, first), first + span), Math.max(0, -first));
        const count = Math.min(periods * phases, length - done);
        resample(source, target, count, weightsAt, startsAt, phases, taps, step);
        result.data.set(floatsAt(target, count), index * length + done);
      }
    }
  });
  return result;
}
