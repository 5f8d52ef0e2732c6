import { BatchmillError } from "../../errors.ts";
import { portable } from "../../portable.ts";
import { readImage } from "../../vision/image/open-image.ts";
import { readImageTensor } from "../../vision/image/read-image-tensor.ts";
import { interleaved, type Pixels } from "./pixels.ts";

/** A picture, or else the values of a TIFF that is none, such as a satellite's bands. That is not damage. */
export async function readPixels(file: string | Uint8Array): Promise<Pixels> {
  try {
    return await readImage(file);
  } catch (error) {
    if (!(error instanceof BatchmillError) || error.code !== "IMAGE_UNSUPPORTED") throw error;
    const { data, shape } = await readImageTensor(file).catch(() => Promise.reject(error));
    return { ...interleaved(Float32Array.from(data), shape), isRaw: true };
  }
}

portable(import.meta.url, { readPixels });
