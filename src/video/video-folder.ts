import type { SampleContext } from "../datasets/context.ts";
import { joinCall } from "../datasets/joint-call.ts";
import type { Label } from "../datasets/labelled/labelled-dataset.ts";
import { checkDatasetOptions, type TransformOptions } from "../datasets/labelled/transform-options.ts";
import { LISTING_OPTIONS, type ListingOptions, listClasses } from "../io/folders/list-classes.ts";
import { checkPath } from "../io/folders/paths.node.ts";
import { MediaFolder, picked } from "../media/media-folder.ts";
import { portable } from "../portable.ts";
import type { Tensor } from "../tensor/tensor.ts";
import { uniformClip } from "./clips.ts";
import { decodeTogether } from "./decode-together.node.ts";
import { CLIP_OPTIONS, type ClipOptions, checkClipOptions } from "./read-options.ts";
import { loadVideo } from "./read-video.ts";

const VIDEO_EXTENSIONS = [
  ".mp4",
  ".m4v",
  ".mov",
  ".mkv",
  ".webm",
  ".avi",
  ".mpg",
  ".mpeg",
  ".flv",
  ".wmv",
  ".ogv",
];

/** Which files are samples, which of their frames make a clip, and what is then done with it. */
export interface VideoFolderOptions<I = Tensor<"uint8">, T = Label>
  extends TransformOptions<Tensor<"uint8">, Label, I, T>,
    ListingOptions,
    ClipOptions {}

/**
 * Videos in a folder for each class, such as `actions/jump/0413.mp4`. A sample is one clip of a file, by default
 * `uniformClip(8)`, and its label.
 *
 * @example
 * const actions = await VideoFolder.open("actions", { frames: randomClip(16), size: [224, 224] });
 * const [clip, label] = await actions.get(0);
 */
export class VideoFolder<I = Tensor<"uint8">, T = Label> extends MediaFolder<I, T> {
  static async open<I = Tensor<"uint8">, T = Label>(
    root: string | URL,
    options: VideoFolderOptions<I, T> = {},
  ): Promise<VideoFolder<Awaited<I>, Awaited<T>>> {
    const where = "VideoFolder";
    checkDatasetOptions(where, options, LISTING_OPTIONS, CLIP_OPTIONS);
    checkClipOptions(where, options);
    const folder = checkPath(where, "root", root);
    const { timesMs, frames = timesMs ? undefined : uniformClip(8) } = options;
    const listing = await listClasses(where, folder, options, VIDEO_EXTENSIONS);
    return new this(folder, listing, options, { ...picked(options, CLIP_OPTIONS), frames });
  }

  /** @internal */
  protected read(path: string, { rng, signal }: SampleContext): Promise<Tensor<"uint8">> {
    return loadVideo("VideoFolder", path, { ...this.reading, rng, signal }, (plan) =>
      joinCall(decodeTogether, plan, signal),
    );
  }
}

portable(import.meta.url, { VideoFolder });
