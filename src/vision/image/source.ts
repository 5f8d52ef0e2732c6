import type { Image } from "./image.ts";

/** A rectangle of pixels. */
export interface Region {
  readonly top: number;
  readonly left: number;
  readonly height: number;
  readonly width: number;
}

/** uint8 pixels in kernel memory, a plane per channel: (c, y, x) is at pointer + c·planeStride + y·rowStride + x. */
export interface Planes {
  readonly pointer: number;
  readonly width: number;
  readonly height: number;
  readonly channels: number;
  readonly rowStride: number;
  /** Zero when every channel is the same plane, as for a grey file read as RGB. */
  readonly planeStride: number;
}

/** An upright image whose size is known and whose pixels need not exist yet, so a crop can be drawn first. */
export interface ImageSource {
  readonly width: number;
  readonly height: number;
  readonly channels: number;
  /** The pixels of a region inside the image, allocated in the caller's kernel scope. The caller may change them. */
  toPlanes(region: Region): Planes;
  /** All the pixels, in memory of their own. */
  toImage(): Image;
  /** Present only if the user allowed inexact decoding: the same picture, 2, 4 or 8 times smaller (rounded up). */
  reduced?(factor: 2 | 4 | 8): ImageSource;
}

/** A file's pixels as it stores them: with its own channels, and not yet turned upright. */
export interface StoredSource extends ImageSource {
  readonly orientation: number;
}
