import type { Label } from "../../../datasets/labelled/labelled-dataset.ts";
import { checkDatasetOptions, type TransformOptions } from "../../../datasets/labelled/transform-options.ts";
import { LISTING_OPTIONS, type ListingOptions, listClasses } from "../../../io/folders/list-classes.ts";
import { checkPath } from "../../../io/folders/paths.node.ts";
import { portable } from "../../../portable.ts";
import type { Image } from "../../image/image.ts";
import { IMAGE_FILE_OPTIONS, type ImageFileOptions } from "../image-file-options.ts";
import { type FileLoader, FolderDataset, planReading } from "./folder-dataset.ts";

/** torchvision's list, so that the same folder gives the same samples. */
export const IMAGE_EXTENSIONS = [".jpg", ".jpeg", ".png", ".ppm", ".bmp", ".pgm", ".tif", ".tiff", ".webp"];

export interface ImageFolderOptions<Loaded = Image, I = Loaded, T = Label>
  extends TransformOptions<NoInfer<Awaited<Loaded>>, Label, I, T>,
    ListingOptions,
    ImageFileOptions {
  /** Reads a file in place of the built-in decoder. */
  readonly loader?: FileLoader<Loaded>;
}

/**
 * Images in a folder for each class, such as `photos/cat/0413.jpg`, in torchvision's order and with its labels.
 *
 * @example
 * const photos = await ImageFolder.open("photos", { transform: T.compose([T.resize(256), T.toTensor()]) });
 * const [image, label] = await photos.get(0);
 */
export class ImageFolder<I = Image, T = Label> extends FolderDataset<I, T> {
  static async open<Loaded = Image, I = Loaded, T = Label>(
    root: string | URL,
    options: ImageFolderOptions<Loaded, I, T> = {},
  ): Promise<ImageFolder<Awaited<I>, Awaited<T>>> {
    const where = "ImageFolder";
    checkDatasetOptions(where, options, LISTING_OPTIONS, IMAGE_FILE_OPTIONS, ["loader"]);
    const folder = checkPath(where, "root", root);
    const reading = planReading(where, options);
    const advice = " For images without labels, use ImageFiles.";
    return new this(folder, await listClasses(where, folder, options, IMAGE_EXTENSIONS, advice), reading);
  }
}

portable(import.meta.url, { ImageFolder });
