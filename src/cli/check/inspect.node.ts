// Runs in the workers: an example shrinks to the few facts that the report needs.
import { createHash } from "node:crypto";
import type { Audio } from "../../audio/audio.ts";
import { FormatError } from "../../errors.ts";
import type { Flaw } from "../../hub/kinds/split.ts";
import { portable } from "../../portable.ts";
import { sniffFormat } from "../../vision/image/open-image.ts";
import type { Example } from "../data/example.ts";
import type { Pixels } from "../data/pixels.ts";
import { classesIn } from "../sheet/paint.ts";
import { boxFlaws } from "./box-flaws.ts";

export interface PixelFacts {
  readonly height: number;
  readonly width: number;
  readonly digest: string;
  /** For each channel, on `toTensor`'s scale: the mean, and the sum of squared distances from it. */
  readonly means: number[];
  readonly scatters: number[];
}

export interface SoundFacts {
  readonly digest: string;
  readonly seconds: number;
  readonly sampleRate: number;
  readonly channels: number;
  readonly isSilent: boolean;
}

export interface Facts {
  /** The index, which takes less memory to remember, or else the name. */
  readonly place: number | string;
  readonly index?: number;
  readonly label?: number | string;
  /** The class of each object. */
  readonly labels?: number[];
  readonly inMask?: number[];
  readonly pixels?: PixelFacts;
  readonly sound?: SoundFacts;
  readonly flaws: Omit<Flaw, "file">[];
  readonly missing?: string[];
  /** The true format, if the name claims another. */
  readonly misnamed?: string;
}

/** 132 bits. */
const DIGEST_LENGTH = 22;

const digestOf = (form: string, data: Pixels["data"]) =>
  createHash("sha256").update(form).update(data).digest("base64").slice(0, DIGEST_LENGTH);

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
  return { height, width, digest: digestOf(`${height} ${width} `, data), means, scatters };
}

function measureSound({ samples: { data, shape }, sampleRate }: Audio): SoundFacts {
  const [channels, length] = shape;
  let peak = 0;
  for (let at = 0; at < data.length; at++) peak = Math.max(peak, Math.abs(data[at]));
  if (!Number.isFinite(peak)) throw new FormatError("NOT_FINITE", "its sound holds NaN or an infinity.");
  const digest = digestOf(`${sampleRate} Hz ${channels} `, data);
  return { digest, seconds: length / sampleRate, sampleRate, channels, isSilent: peak === 0 };
}

export function inspectExample(example: Example): Facts {
  const { index, name, path, image, encoded, label, labels, masks, missing } = example;
  const sound = example.sound && measureSound(example.sound);
  const format = encoded?.claimed && sniffFormat(encoded.bytes);
  return {
    place: path ?? index ?? name,
    index,
    sound,
    missing,
    flaws: [
      ...boxFlaws(example),
      ...(image?.isRaw ? [{ code: "NOT_A_PICTURE", message: "read its values with readImageTensor" }] : []),
      ...(sound?.isSilent ? [{ code: "SILENT", message: "every sample of it is 0" }] : []),
    ],
    label,
    labels,
    inMask: masks?.shape.length === 2 ? classesIn(masks) : undefined,
    pixels: image && image.data.length > 0 ? measure(image) : undefined,
    misnamed: format === encoded?.claimed ? undefined : format,
  };
}

portable(import.meta.url, { inspectExample });
