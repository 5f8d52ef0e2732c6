import { cutInHeader, damaged } from "../decode-errors.ts";
import type { Raster } from "../raster.ts";
import { checkSize, type ResolvedImageOptions } from "../read-options.ts";
import { rowsToRead, unpack } from "./samples.ts";

const [ZERO, HASH, SPACE, TAB, LINE_FEED, RETURN] = Array.from("0# \t\n\r", (text) => text.charCodeAt(0));

/** PBM, PGM and PPM, as text (P1 to P3) or binary (P4 to P6). */
export function readPnm(bytes: Uint8Array, options: ResolvedImageOptions): Raster {
  const kind = bytes[1] - ZERO;
  const bitmap = kind % 3 === 1;
  const channels = kind % 3 === 0 ? 3 : 1;
  const numbers = new NumberScanner(bytes);
  const width = numbers.next();
  const height = numbers.next();
  const largest = bitmap ? 1 : numbers.next();
  if (width === undefined || height === undefined || largest === undefined) throw cutInHeader();
  checkSize(width, height, options);
  if (largest < 1 || largest > 0xffff) throw damaged(`its header gives ${largest} as the largest value`);

  const plain = kind <= 3;
  const depth = bitmap ? 1 : largest > 255 ? 16 : 8;
  const rowLength = width * channels;
  // In text a sample takes at least a byte, so a short file is still refused before allocating.
  const rowBytes = plain ? rowLength : Math.ceil((rowLength * depth) / 8);
  const start = numbers.position + 1;
  const rows = rowsToRead((bytes.length - start) / rowBytes, height, options);
  const samples = new (depth === 16 ? Uint16Array : Uint8Array)(rowLength * height);
  let count = rows * rowLength;
  if (plain) {
    count = numbers.fill(samples, largest, bitmap ? 1 : Infinity);
    rowsToRead(count / rowLength, height, options);
  } else {
    for (let y = 0; y < rows; y++) {
      unpack(bytes, start + y * rowBytes, depth, samples.subarray(y * rowLength, (y + 1) * rowLength));
    }
  }

  // As in Pillow, only grey keeps 16 bits, and in a bitmap 1 is black.
  const white = depth === 16 && channels === 1 ? 0xffff : 255;
  if (largest !== white) {
    for (let i = 0; i < count; i++) {
      samples[i] = bitmap ? 255 * (1 - samples[i]) : roundToEven(Math.min(samples[i] / largest, 1) * white);
    }
  }
  return { width, height, channels, data: depth === 16 && white === 255 ? new Uint8Array(samples) : samples };
}

function roundToEven(value: number): number {
  const rounded = Math.round(value);
  return rounded - value === 0.5 ? rounded & ~1 : rounded;
}

/** Reads decimal numbers between white space and comments. */
class NumberScanner {
  position = 2;
  readonly #bytes: Uint8Array;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
  }

  next(maxDigits = Infinity): number | undefined {
    const bytes = this.#bytes;
    for (let inComment = false; this.position < bytes.length; this.position++) {
      const byte = bytes[this.position];
      if (byte === HASH) inComment = true;
      else if (byte === LINE_FEED || byte === RETURN) inComment = false;
      else if (!inComment && byte !== SPACE && (byte < TAB || byte > RETURN)) return this.#digits(maxDigits);
    }
    return undefined;
  }

  /** Fills as much of `samples` as the file has numbers for, and tells how much. */
  fill(samples: Raster["data"], largest: number, maxDigits: number): number {
    for (let i = 0; i < samples.length; i++) {
      const value = this.next(maxDigits);
      if (value === undefined) return i;
      if (value > largest) throw damaged(`it holds ${value}, though its largest value is ${largest}`);
      samples[i] = value;
    }
    return samples.length;
  }

  #digits(maxDigits: number): number {
    const start = this.position;
    let value = 0;
    for (; this.position - start < maxDigits; this.position++) {
      const digit = this.#bytes[this.position] - ZERO;
      if (!(digit >= 0 && digit <= 9)) break;
      value = 10 * value + digit;
    }
    if (this.position === start) throw damaged(`byte ${start} should be part of a number`);
    return value;
  }
}
