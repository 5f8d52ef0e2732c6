import { type Awaitable, andThen } from "../../awaitable.ts";
import { checkOptions } from "../../checks.ts";
import { portable } from "../../portable.ts";
import { ARRAY_TYPES, dtypeOf, type NumberDType } from "../../tensor/dtype.ts";
import { Tensor } from "../../tensor/tensor.ts";
import { openStored } from "./decode.ts";
import { namingErrors } from "./decode-errors.ts";
import { type ImageInput, withBytes } from "./image-input.ts";
import { turnOf } from "./orientation.ts";
import { convertRaster, type Samples } from "./raster.ts";
import {
  checkSize,
  type ReadImageOptions,
  type ResolvedImageOptions,
  resolveImageOptions,
} from "./read-options.ts";
import { sniffFormat } from "./sniff-format.ts";
import { readTiffSamples } from "./tiff/open-tiff.ts";

/** The options of `readImage` that do not change a value. */
export type ReadImageTensorOptions = Pick<ReadImageOptions, "exifOrientation" | "maxPixels">;

/**
 * Reads an image's own values, as a `[channels, height, width]` tensor of the file's type: 16-bit PNG, and TIFF
 * of any number of bands, signed or float. Any other file gives what `readImage` does with `mode: "unchanged"`.
 *
 * @example const depth = await readImageTensor("depth.png"); // uint16 [1, 480, 640]
 */
export async function readImageTensor(
  input: ImageInput,
  options: ReadImageTensorOptions = {},
): Promise<Tensor<NumberDType>> {
  checkOptions("readImageTensor", options, ["exifOrientation", "maxPixels"]);
  const resolved = resolveImageOptions("readImageTensor", { ...options, mode: "unchanged" });
  const samples = await withBytes(input, (bytes, name) =>
    namingErrors(name, () => readSamples(bytes, resolved)),
  );
  return uprightPlanes(samples, resolved.exifOrientation ? samples.orientation : 1);
}

function readSamples(bytes: Uint8Array, options: ResolvedImageOptions): Awaitable<Samples> {
  const samples = sniffFormat(bytes) === "tiff" && readTiffSamples(bytes, options);
  if (samples) return samples;
  return andThen(openStored(bytes, options), (stored): Samples => {
    checkSize(stored.width, stored.height, options);
    const { orientation } = stored;
    if (!("data" in stored)) return { ...stored.toImage(), orientation };
    const isDeep =
      stored.data instanceof Uint16Array && (stored.nativeChannels ?? stored.channels) === stored.channels;
    return isDeep ? stored : { ...convertRaster(stored, "unchanged"), orientation };
  });
}

function uprightPlanes({ width, height, channels, data }: Samples, orientation = 1): Tensor<NumberDType> {
  const { transposed, backX, backY } = turnOf(orientation);
  const origin = ((backY ? height - 1 : 0) * width + (backX ? width - 1 : 0)) * channels;
  const axes = [
    [height, (backY ? -width : width) * channels],
    [width, backX ? -channels : channels],
  ];
  const [[rows, rowStep], [columns, columnStep]] = transposed ? axes.reverse() : axes;
  const dtype = dtypeOf(data) as NumberDType;
  const planes = new ARRAY_TYPES[dtype](data.length);
  for (let c = 0, to = 0; c < channels; c++) {
    for (let y = 0; y < rows; y++) {
      for (let x = 0, from = origin + y * rowStep + c; x < columns; x++, from += columnStep)
        planes[to++] = data[from];
    }
  }
  return new Tensor(planes, [channels, rows, columns], dtype);
}

portable(import.meta.url, { readImageTensor });
