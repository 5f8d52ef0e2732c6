import { checkChoice, checkInteger, checkNumber } from "../../checks.ts";
import { OptionError } from "../../errors.ts";
import { type Bands, bandsOf } from "./bands.ts";

/** Triangular filters, evenly spaced in pitch. */
export interface MelOptions {
  /** Default: 128. */
  readonly nMels?: number;
  /** In Hz. Default: 0. */
  readonly fMin?: number;
  /** In Hz. Default: half the sample rate. */
  readonly fMax?: number;
  /** Default: "htk". librosa's is "slaney". */
  readonly melScale?: "htk" | "slaney";
  /** "slaney" gives every filter the same area, as librosa does. Default: every filter peaks at 1. */
  readonly norm?: "slaney";
}

export const MEL_OPTIONS = ["nMels", "fMin", "fMax", "melScale", "norm"];

/** Slaney's scale is linear up to 1 kHz, which is 15 mels, and then grows 6.4-fold in 27 mels. */
const LOG_STEP = Math.log(6.4) / 27;

const SCALES = {
  htk: {
    toMel: (hz: number) => 2595 * Math.log10(1 + hz / 700),
    toHz: (mel: number) => 700 * (10 ** (mel / 2595) - 1),
  },
  slaney: {
    toMel: (hz: number) => (hz < 1000 ? (15 * hz) / 1000 : 15 + Math.log(hz / 1000) / LOG_STEP),
    toHz: (mel: number) => (mel < 15 ? (1000 * mel) / 15 : 1000 * Math.exp(LOG_STEP * (mel - 15))),
  },
};

/** Checks the options at once. What it gives makes the filters for a sample rate, once for each. */
export function planMelFilters(
  where: string,
  nFft: number,
  options: MelOptions,
): (sampleRate: number) => Bands {
  const { nMels = 128, fMin = 0, fMax, melScale = "htk", norm } = options;
  checkInteger(where, "nMels", nMels, 1, 4096);
  checkNumber(where, "fMin", fMin, 0);
  if (fMax !== undefined) checkNumber(where, "fMax", fMax, fMin);
  if (norm !== undefined) checkChoice(where, "norm", norm, ["slaney"]);
  const { toMel, toHz } = SCALES[checkChoice(where, "melScale", melScale, ["htk", "slaney"])];
  const bins = Math.floor(nFft / 2) + 1;

  function design(sampleRate: number): Bands {
    const nyquist = Math.floor(sampleRate / 2);
    const [low, high] = [toMel(fMin), toMel(fMax ?? nyquist)];
    if (low >= high)
      throw new OptionError(`${where}: fMin must be under ${fMax ?? nyquist} Hz, but is ${fMin}.`);
    const edges = Array.from({ length: nMels + 2 }, (_, at) => toHz(low + ((high - low) * at) / (nMels + 1)));
    return bandsOf(nMels, bins, (mel, bin) => {
      const [left, peak, right] = [edges[mel], edges[mel + 1], edges[mel + 2]];
      const hz = (nyquist * bin) / (bins - 1);
      const height = Math.max(0, Math.min((hz - left) / (peak - left), (right - hz) / (right - peak)));
      return norm ? (2 * height) / (right - left) : height;
    });
  }

  const made = new Map<number, Bands>();
  return (sampleRate) => {
    if (!made.has(sampleRate)) made.set(sampleRate, design(sampleRate));
    return made.get(sampleRate) as Bands;
  };
}
