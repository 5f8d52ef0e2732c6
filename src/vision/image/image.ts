import { checkInteger, invalid } from "../../checks.ts";
import { portable } from "../../portable.ts";

// Collation knows images by this brand, since it imports no image code.
const BRAND = Symbol.for("batchmill.image");

/**
 * Pixels as interleaved uint8, row by row: 1 channel (grey or palette indices), 2, 3 (RGB) or 4 (RGBA).
 *
 * @example const red = new Image({ width: 1, height: 1, channels: 3, data: Uint8Array.of(255, 0, 0) });
 */
export class Image {
  readonly width: number;
  readonly height: number;
  readonly channels: number;
  readonly data: Uint8Array;

  /** Wraps `data` without copying it; without `data`, the image is black. */
  constructor(fields: { width: number; height: number; channels: number; data?: Uint8Array }) {
    this.width = checkInteger("Image", "width", fields.width, 1);
    this.height = checkInteger("Image", "height", fields.height, 1);
    this.channels = checkInteger("Image", "channels", fields.channels, 1, 4);
    const size = this.width * this.height * this.channels;
    this.data = fields.data ?? new Uint8Array(size);
    if (!(this.data instanceof Uint8Array)) throw invalid("Image", "data", "a Uint8Array", this.data);
    if (this.data.length !== size) throw invalid("Image", "data.length", `${size}`, this.data.length);
  }
}

Object.defineProperty(Image.prototype, BRAND, { value: true });

export function isImage(value: unknown): value is Image {
  return typeof value === "object" && value !== null && BRAND in value;
}

portable(import.meta.url, { Image });
