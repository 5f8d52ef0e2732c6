export type { ListingOptions } from "../io/folders/list-classes.ts";
export type { FfmpegOptions, MediaCell, MediaInput, MediaOptions } from "../media/open-media.ts";
export type { Audio } from "./audio.ts";
export { AudioFolder, type AudioFolderOptions } from "./audio-folder.ts";
export { type AudioInfo, readAudio, readAudioInfo } from "./read-audio.ts";
export type { DecodeAudioOptions, ReadAudioOptions } from "./read-options.ts";
export type { AudioFormat } from "./sniff-format.ts";
export type { AudioTransform, AudioTransformContext } from "./transforms/define.ts";
export * as transforms from "./transforms/index.ts";
