// SpecAugment's masks, drawn as torchaudio draws them. One mask covers every channel.
import { checkInteger, checkNumber, checkOptions } from "../../checks.ts";
import { sizeOf, type Tensor } from "../../tensor/tensor.ts";
import { type AudioTransform, defineOnFeatures, register, resultIn } from "./define.ts";

/** How many masks there are, and what they hold. */
export interface MaskingOptions {
  /** Default: 1. */
  readonly count?: number;
  /** The largest share of the axis that one mask may cover. Default: 1. */
  readonly maxShare?: number;
  /** Default: 0. */
  readonly fill?: number;
}

/**
 * Blanks a random run of fewer than `width` bins in features of [..., bins, frames].
 *
 * @example A.frequencyMasking(27, { count: 2 })
 */
export function frequencyMasking(
  width: number,
  options: MaskingOptions = {},
): AudioTransform<Tensor<"float32">> {
  return masking(frequencyMasking, "frequencyMasking", 2, width, options);
}

/**
 * Blanks a random run of fewer than `width` frames in features of [..., bins, frames].
 *
 * @example A.timeMasking(100, { maxShare: 0.2 })
 */
export function timeMasking(width: number, options: MaskingOptions = {}): AudioTransform<Tensor<"float32">> {
  return masking(timeMasking, "timeMasking", 1, width, options);
}

function masking(
  make: typeof timeMasking,
  where: string,
  axisFromEnd: number,
  width: number,
  options: MaskingOptions,
): AudioTransform<Tensor<"float32">> {
  checkInteger(where, "width", width);
  checkOptions(where, options, ["count", "maxShare", "fill"]);
  const { count = 1, maxShare = 1, fill = 0 } = options;
  checkInteger(where, "count", count);
  checkNumber(where, "maxShare", maxShare, 0, 1);
  checkNumber(where, "fill", fill);
  return defineOnFeatures([make, width, { ...options }], where, ({ data, shape }, { rng }, slot) => {
    const [size, ...inner] = shape.slice(-axisFromEnd);
    const stride = sizeOf(inner);
    const result = resultIn(slot, shape);
    result.data.set(data);
    for (let mask = 0; mask < count; mask++) {
      const extent = rng.random() * Math.min(width, Math.floor(size * maxShare));
      const start = Math.floor(rng.random() * (size - extent));
      for (let at = start * stride; at < data.length; at += size * stride) {
        result.data.fill(fill, at, at + Math.floor(extent) * stride);
      }
    }
    return result;
  });
}

register(import.meta.url, { frequencyMasking, timeMasking });
