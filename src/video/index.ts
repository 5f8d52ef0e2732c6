export type { ListingOptions } from "../io/folders/list-classes.ts";
export type { FfmpegOptions, MediaCell, MediaInput, MediaOptions } from "../media/open-media.ts";
export { type ClipSampler, type RandomClipOptions, randomClip, uniformClip } from "./clips.ts";
export type { ClipOptions, ReadVideoOptions } from "./read-options.ts";
export { readVideo, readVideoInfo } from "./read-video.ts";
export type { VideoInfo } from "./video.ts";
export { VideoFolder, type VideoFolderOptions } from "./video-folder.ts";
