import { checkBoolean, checkChoice, checkInteger } from "../../checks.ts";
import { ShapeError } from "../../errors.ts";
import type { Tensor } from "../../tensor/tensor.ts";
import { channelsOf } from "../audio.ts";
import { copyIn, floatsAt, kernel } from "../kernel.ts";
import { type Bands, weigh } from "./bands.ts";

/** How a sound is cut into frames. The defaults are torchaudio's. */
export interface SpectrogramOptions {
  /** Samples in a frame, which gives `nFft / 2 + 1` bins. Default: 400. */
  readonly nFft?: number;
  /** Samples under the window, in the middle of the frame. Default: `nFft`. */
  readonly winLength?: number;
  /** Samples from one frame to the next. Default: half of `winLength`. */
  readonly hopLength?: number;
  /** Periodic, as PyTorch's are. Default: "hann". */
  readonly window?: "hann" | "hamming";
  /** 1 for magnitudes, 2 for their squares. Default: 2. */
  readonly power?: 1 | 2;
  /** Scale the window to an energy of 1. Default: false. */
  readonly normalized?: boolean;
  /** Pad both ends by half a frame, so that frame t is centred on sample `t * hopLength`. Default: true. */
  readonly center?: boolean;
  /** What `center` pads with: the mirrored sound, or zeros. Default: "reflect". */
  readonly padMode?: "reflect" | "constant";
}

export const STFT_OPTIONS = [
  "nFft",
  "winLength",
  "hopLength",
  "window",
  "power",
  "normalized",
  "center",
  "padMode",
];

interface Exports {
  spectra(
    signal: number,
    hopLength: number,
    size: number,
    window: number,
    twiddles: number,
    work: number,
    target: number,
    power: number,
  ): void;
}

/** [channels, rows, frames] floats in the kernels' memory. */
export interface Features {
  readonly at: number;
  readonly shape: readonly [channels: number, rows: number, frames: number];
}

/** The constant term of each raised cosine. */
const WINDOWS = { hann: 0.5, hamming: 0.54 };
const VECTOR_BYTES = 16;

/** A short-time Fourier transform. */
export class Stft {
  readonly nFft: number;
  readonly #where: string;
  readonly #hopLength: number;
  readonly #power: number;
  readonly #padding: number;
  readonly #reflects: boolean;
  readonly #window: Float32Array;
  readonly #twiddles: Float32Array;

  constructor(where: string, options: SpectrogramOptions) {
    const { nFft = 400, winLength = nFft, hopLength = winLength >> 1, window = "hann", power = 2 } = options;
    const { normalized = false, center = true, padMode = "reflect" } = options;
    this.#where = where;
    this.nFft = checkInteger(where, "nFft", nFft, 2, 2 ** 16);
    checkInteger(where, "winLength", winLength, 2, nFft);
    this.#hopLength = checkInteger(where, "hopLength", hopLength, 1, 2 ** 20);
    this.#power = checkChoice(where, "power", power, [1, 2]);
    this.#padding = checkBoolean(where, "center", center) ? nFft >> 1 : 0;
    this.#reflects = checkChoice(where, "padMode", padMode, ["reflect", "constant"]) === "reflect";

    const level = WINDOWS[checkChoice(where, "window", window, ["hann", "hamming"])];
    const weights = Array.from(
      { length: winLength },
      (_, i) => level - (1 - level) * Math.cos((2 * Math.PI * i) / winLength),
    );
    const energy = checkBoolean(where, "normalized", normalized)
      ? weights.reduce((sum, x) => sum + x * x, 0)
      : 1;
    this.#window = new Float32Array(nFft);
    this.#window.set(
      weights.map((x) => x / Math.sqrt(energy)),
      (nFft - winLength) >> 1,
    );
    this.#twiddles = Float32Array.from({ length: 2 * nFft }, (_, at) =>
      (at % 2 === 0 ? Math.cos : Math.sin)((-2 * Math.PI * (at >> 1)) / nFft),
    );
  }

  /** The first `maxFrames` spectra, mixed by `bands`. They are valid until the enclosing kernel scope ends. */
  run(samples: Tensor<"float32">, bands: Bands, maxFrames = Infinity): Features {
    const { nFft } = this;
    const hop = this.#hopLength;
    const [channels, length] = samples.shape;
    const least = this.#padding > 0 && this.#reflects ? this.#padding + 1 : nFft - 2 * this.#padding;
    if (length < least) {
      throw new ShapeError(
        "AUDIO_TOO_SHORT",
        `${this.#where}: an nFft of ${nFft} needs at least ${least} samples, but the sound has ${length}. ` +
          "Put padOrCrop before it, or use a smaller nFft.",
      );
    }
    const frames = Math.min(maxFrames, 1 + Math.floor((length + 2 * this.#padding - nFft) / hop));
    const signals = channelsOf(samples).map((channel) => this.#padded(channel));
    const [window, twiddles] = [this.#window, this.#twiddles].map(copyIn);
    const [work, bins] = [4 * nFft, nFft].map((vectors) => kernel().allocate(vectors * VECTOR_BYTES));
    const { spectra } = kernel().exports as Exports;
    const at = weigh(bands, [channels, frames], VECTOR_BYTES, (channel, frame) => {
      spectra(signals[channel] + 4 * frame * hop, hop, nFft, window, twiddles, work, bins, this.#power);
      return bins;
    });
    return { at, shape: [channels, bands.rows, frames] };
  }

  #padded(channel: Float32Array): number {
    const padding = this.#padding;
    const end = padding + channel.length;
    // Frames are taken four at a time, so up to three more are read than there are.
    const size = end + padding + 3 * this.#hopLength;
    const at = kernel().allocate(4 * size);
    const signal = floatsAt(at, size).fill(0, 0, padding).fill(0, end);
    signal.set(channel, padding);
    for (let i = 1; this.#reflects && i <= padding; i++) {
      signal[padding - i] = signal[padding + i];
      signal[end - 1 + i] = signal[end - 1 - i];
    }
    return at;
  }
}
