export type { MelOptions } from "../features/mel-filters.ts";
export type { SpectrogramOptions } from "../features/stft.ts";
export type { ResampleOptions } from "../resample.ts";
export { type AudioStep, type Composed, compose } from "./compose.ts";
export { decode, mono, resample, toTensor } from "./convert.ts";
export { type AudioCropOptions, padOrCrop, randomCrop } from "./crop.ts";
export { gain, type RandomGainOptions, randomGain } from "./gain.ts";
export { frequencyMasking, type MaskingOptions, timeMasking } from "./masking.ts";
export { type AddNoiseOptions, addNoise } from "./noise.ts";
export {
  type AmplitudeToDbOptions,
  amplitudeToDb,
  type MelSpectrogramOptions,
  type MfccOptions,
  melSpectrogram,
  mfcc,
  spectrogram,
} from "./spectrogram.ts";
export { type WhisperLogMelOptions, whisperLogMel } from "./whisper.ts";
