// Runs in the workers: an example shrinks to the few facts that the report needs.
import { createHash } from "node:crypto";
import { FormatError } from "../../errors.ts";
import { portable } from "../../portable.ts";
import { sniffFormat } from "../../vision/image/open-image.ts";
import type { Example } from "../data/example.ts";
import type { Pixels } from "../data/pixels.ts";
import { classesIn } from "../sheet/paint.ts";

export interface PixelFacts {
  readonly height: number;
  readonly width: number;
  readonly digest: string;
  /** For each channel, on `toTensor`'s scale: the mean, and the sum of squared distances from it. */
  readonly means: number[];
  readonly scatters: number[];
}

export interface Facts {
  /** The index, which takes less memory to remember, or else the name. */
  readonly place: number | string;
  readonly label?: number | string;
  /** The class of each object. */
  readonly labels?: number[];
  readonly inMask?: number[];
  readonly pixels?: PixelFacts;
  /** The true format, if the name claims another. */
  readonly misnamed?: string;
}

/** 132 bits. */
const DIGEST_LENGTH = 22;

function measure({ width, height, channels, data }: Pixels): PixelFacts {
  const area = width * height;
  const scale = data instanceof Uint8Array ? 255 : 1;
  const means: number[] = [];
  const scatters: number[] = [];
  for (let channel = 0; channel < channels; channel++) {
    // Distances from one of the values, so that large floats lose no digits.
    const origin = data[channel];
    let sum = 0;
    let squares = 0;
    for (let at = channel; at < data.length; at += channels) {
      const distance = data[at] - origin;
      sum += distance;
      squares += distance * distance;
    }
    if (!Number.isFinite(squares)) throw new FormatError("NOT_FINITE", "its image holds NaN or an infinity.");
    means.push((origin + sum / area) / scale);
    scatters.push((squares - (sum * sum) / area) / scale ** 2);
  }
  // Of the pixels and not the file, so that a copy with other metadata is found too.
  const digest = createHash("sha256").update(`${height} ${width} `).update(data).digest("base64");
  return { height, width, digest: digest.slice(0, DIGEST_LENGTH), means, scatters };
}

export function inspectExample({ index, name, image, encoded, label, labels, masks }: Example): Facts {
  const format = encoded?.claimed && sniffFormat(encoded.bytes);
  return {
    place: index ?? name,
    label,
    labels,
    inMask: masks?.shape.length === 2 ? classesIn(masks) : undefined,
    pixels: image && image.data.length > 0 ? measure(image) : undefined,
    misnamed: format === encoded?.claimed ? undefined : format,
  };
}

portable(import.meta.url, { inspectExample });
