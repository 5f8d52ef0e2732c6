import { Fault } from "../media/faults.ts";
import type { Tensor } from "../tensor/tensor.ts";

/** A sound whose header has been read. */
export interface Track {
  readonly sampleRate: number;
  readonly channels: number;
  /** Samples in each channel, by the header. */
  readonly length: number;
  /** Decodes `count` samples from `start` on, or fewer if the file is cut short. */
  read(start: number, count: number): Promise<Tensor<"float32">>;
}

/** Not `AUDIO_TRUNCATED`, since `allowTruncated` would not help. */
export const cutInHeader = (): Fault => new Fault("DAMAGED", "the file ends before its sound begins");
