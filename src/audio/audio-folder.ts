import type { SampleContext } from "../datasets/context.ts";
import type { Label } from "../datasets/labelled/labelled-dataset.ts";
import { checkDatasetOptions, type TransformOptions } from "../datasets/labelled/transform-options.ts";
import { LISTING_OPTIONS, type ListingOptions, listClasses } from "../io/folders/list-classes.ts";
import { checkPath } from "../io/folders/paths.node.ts";
import { MediaFolder, picked } from "../media/media-folder.ts";
import { portable } from "../portable.ts";
import type { Audio } from "./audio.ts";
import { loadAudio } from "./read-audio.ts";
import { checkReadOptions, DECODE_OPTIONS, type DecodeAudioOptions } from "./read-options.ts";
import { AUDIO_EXTENSIONS } from "./sniff-format.ts";

/** Which files are samples, how they are decoded, and what is then done with them. */
export interface AudioFolderOptions<I = Audio, T = Label>
  extends TransformOptions<Audio, Label, I, T>,
    ListingOptions,
    DecodeAudioOptions {}

/**
 * Sounds in a folder for each class, such as `commands/yes/0413.wav`, in the order and with the labels of `ImageFolder`.
 *
 * @example
 * const commands = await AudioFolder.open("commands", { sampleRate: 16_000, mono: true });
 * const [{ samples }, label] = await commands.get(0);
 */
export class AudioFolder<I = Audio, T = Label> extends MediaFolder<I, T> {
  static async open<I = Audio, T = Label>(
    root: string | URL,
    options: AudioFolderOptions<I, T> = {},
  ): Promise<AudioFolder<Awaited<I>, Awaited<T>>> {
    const where = "AudioFolder";
    checkDatasetOptions(where, options, LISTING_OPTIONS, DECODE_OPTIONS);
    checkReadOptions(where, options);
    const folder = checkPath(where, "root", root);
    const listing = await listClasses(where, folder, options, AUDIO_EXTENSIONS);
    return new this(folder, listing, options, picked(options, DECODE_OPTIONS));
  }

  /** @internal */
  protected read(path: string, { signal }: SampleContext): Promise<Audio> {
    return loadAudio("AudioFolder", path, { ...this.reading, signal });
  }
}

portable(import.meta.url, { AudioFolder });
