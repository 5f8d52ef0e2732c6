import { Fault } from "../media/faults.ts";
import type { Tensor } from "../tensor/tensor.ts";

/** A sound whose header has been read. */
export interface Track {
  readonly sampleRate: number;
  readonly channels: number;
  /** Samples in each channel, by the header. Infinity if the file is cut short of the place that tells. */
  readonly length: number;
  /**
   * Decodes `count` samples from `start` on, or fewer if the file is cut short. `mayMix` lets it give the mean of the
   * channels, where that saves time.
   */
  read(start: number, count: number, mayMix: boolean): Promise<Tensor<"float32">>;
}

/** A stretch of a sound that is decoded in order. */
export interface Piece {
  /** The number of its first sample. */
  readonly start: number;
  readonly sampleRate: number;
  readonly channels: readonly Float32Array[];
}

/** Not `AUDIO_TRUNCATED`, since `allowTruncated` would not help. */
export const cutInHeader = (): Fault => new Fault("DAMAGED", "the file ends before its sound begins");
