import { isTensor, Tensor } from "../tensor/tensor.ts";

/** A stretch of sound. */
export interface Audio {
  /** [channels, length]. Full scale is −1 to 1. */
  readonly samples: Tensor<"float32">;
  /** Samples a second, in each channel. */
  readonly sampleRate: number;
}

export function isAudio(value: unknown): value is Audio {
  const { samples, sampleRate } = (value ?? {}) as Partial<Audio>;
  const hasRate = Number.isInteger(sampleRate) && (sampleRate as number) > 0;
  return hasRate && isTensor(samples) && samples.dtype === "float32" && samples.shape.length === 2;
}

export function silence(channels: number, length: number): Tensor<"float32"> {
  return new Tensor(new Float32Array(channels * length), [channels, length], "float32");
}

export function channelsOf({ data, shape: [channels, length] }: Tensor<"float32">): Float32Array[] {
  return Array.from({ length: channels }, (_, at) => data.subarray(at * length, (at + 1) * length));
}

/** The nearest whole number of samples. */
export const samplesIn = (ms: number, sampleRate: number): number => Math.round((ms * sampleRate) / 1000);

/** `length` samples from `start` on, with `fill` past the end. */
export function stretchOf(
  samples: Tensor<"float32">,
  start: number,
  length: number,
  fill = 0,
): Tensor<"float32"> {
  const stretch = silence(samples.shape[0], length);
  if (fill !== 0) stretch.data.fill(fill);
  for (const [at, channel] of channelsOf(samples).entries()) {
    stretch.data.set(channel.subarray(start, start + length), at * length);
  }
  return stretch;
}
