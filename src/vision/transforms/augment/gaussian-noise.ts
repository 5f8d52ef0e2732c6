import { checkBoolean, checkInteger, checkNumber, checkOptions } from "../../../checks.ts";
import { portable } from "../../../portable.ts";
import type { Rng } from "../../../random/rng.ts";
import type { DataOf, NumberDType } from "../../../tensor/dtype.ts";
import { kernel } from "../../image/kernel.ts";
import { defineRandomTransform } from "../define.ts";
import type { RandomTransform } from "../transform.ts";
import { kernels } from "./kernels.ts";
import { drawNoiseSeed, noiseRng } from "./noise-seed.ts";

const NAME = "gaussianNoise";
/** Normal numbers are made this many at a time, so that they stay in the processor's cache. */
const CHUNK_LENGTH = 4096;

/** The options of `gaussianNoise`. Its numbers are fractions of white, for bytes too. */
export interface GaussianNoiseOptions {
  /** Default: 0. */
  mean?: number;
  /** The standard deviation. Default: 0.1. */
  sigma?: number;
  /** Keep the result from black to white. Without it, bytes wrap around. Default: true. */
  clip?: boolean;
}

/**
 * Adds normal noise to every value of an image, or of a uint8 or float tensor.
 *
 * @example T.gaussianNoise({ sigma: 0.05 })
 */
export function gaussianNoise(options: GaussianNoiseOptions = {}): RandomTransform<{ seed: number }> {
  checkOptions(NAME, options, ["mean", "sigma", "clip"]);
  const mean = checkNumber(NAME, "mean", options.mean ?? 0);
  const sigma = checkNumber(NAME, "sigma", options.sigma ?? 0.1, 0);
  const clip = checkBoolean(NAME, "clip", options.clip ?? true);

  function addNoise(data: DataOf<NumberDType>, isBytes: boolean, rng: Rng): void {
    const [lowest, highest] = clip ? [0, isBytes ? 255 : 1] : [-Infinity, Infinity];
    const chunk = kernel().allocate(CHUNK_LENGTH * 4);
    const bits = new Uint32Array(kernel().bytes.buffer, chunk, CHUNK_LENGTH);
    const normals = new Float32Array(bits.buffer, chunk, CHUNK_LENGTH);
    for (let start = 0; start < data.length; start += CHUNK_LENGTH) {
      const length = Math.min(CHUNK_LENGTH, data.length - start);
      const evenLength = length + (length & 1);
      for (let at = 0; at < evenLength; at++) bits[at] = rng.uint32();
      kernels().toNormals(chunk, evenLength);
      for (let at = 0; at < length; at++) {
        const noise = mean + normals[at] * sigma;
        const value = data[start + at] + (isBytes ? Math.trunc(noise * 255) : noise);
        data[start + at] = Math.min(Math.max(value, lowest), highest);
      }
    }
  }

  return defineRandomTransform(NAME, [gaussianNoise, options], {
    draw: (_size, rng) => ({ seed: drawNoiseSeed(rng) }),
    check: (where, { seed }) => checkInteger(where, "seed", seed),
    apply(canvas, { seed }) {
      const isBytes = canvas.dtype === "uint8";
      if (!isBytes && !canvas.dtype.startsWith("float")) {
        throw canvas.refusal("an image, or a uint8 or float tensor", "Use convertDtype first.");
      }
      canvas.mapTensor((tensor) => {
        const noisy = tensor.clone();
        addNoise(noisy.data as DataOf<NumberDType>, isBytes, noiseRng(seed));
        return noisy;
      });
    },
  });
}

portable(import.meta.url, { gaussianNoise });
