import { Fault } from "../../media/faults.ts";

export function decodeCompressed(): never {
  throw new Fault(
    "UNSUPPORTED",
    "in a browser, only WAV and FLAC are read",
    "Convert it, or decode it with AudioContext.decodeAudioData and make { samples, sampleRate } of the result.",
  );
}
