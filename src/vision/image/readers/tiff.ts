import { decodeWithCodec } from "../codec.node.ts";
import { unsupported } from "../decode-errors.ts";
import { findField } from "../exif.ts";
import type { Raster } from "../raster.ts";
import type { ResolvedImageOptions } from "../read-options.ts";

const TAGS = { bitsPerSample: 258, compression: 259, photometric: 262, subsampling: 530 };
const GREY = 1;
const PALETTE = 3;
const YCBCR = 6;
const JPEG_COMPRESSIONS = [6, 7];

/** The codec reads TIFF; this mends the two cases that it would get wrong. It may change `bytes`. */
export async function readTiff(bytes: Uint8Array, options: ResolvedImageOptions): Promise<Raster> {
  const field = (name: keyof typeof TAGS) => findField(bytes, TAGS[name]);
  const photometric = field("photometric");
  const holdsJpeg = JPEG_COMPRESSIONS.includes(field("compression")?.value ?? 1);
  // The codec would hand these samples over as if they were RGB.
  if (photometric?.value === YCBCR && !holdsJpeg && field("subsampling")?.value === 1) {
    throw unsupported("it is a TIFF of plain YCbCr samples");
  }
  if (photometric?.value !== PALETTE || options.mode !== "palette") return decodeWithCodec(bytes, options);

  // Relabelled as grey, the file gives its indices, stretched to 8 bits.
  bytes[photometric.lowByteAt] = GREY;
  const bits = field("bitsPerSample")?.value ?? 1;
  const raster = await decodeWithCodec(bytes, options);
  return bits >= 8 ? raster : { ...raster, data: raster.data.map((value) => value >> (8 - bits)) };
}
