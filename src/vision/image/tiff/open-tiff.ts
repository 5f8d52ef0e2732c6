import { type Awaitable, andThen } from "../../../awaitable.ts";
import { FormatError } from "../../../errors.ts";
import { decodeWithCodec } from "../codec.node.ts";
import { unsupported } from "../decode-errors.ts";
import type { Raster, Samples } from "../raster.ts";
import { checkSize, type ResolvedImageOptions } from "../read-options.ts";
import { canExpand } from "./blocks.ts";
import { GREY, type Header, PALETTE, RGB, readHeader, YCBCR } from "./header.ts";
import { readSamples } from "./samples.ts";

const PREMULTIPLIED = 1;
const JPEG_COMPRESSIONS = [6, 7];
const ZSTD = 50_000;

/** The stored numbers, unless they stand for colours in some other way, or only the codec can unpack them. */
export function readTiffSamples(
  bytes: Uint8Array,
  options: ResolvedImageOptions,
  header = readHeader(bytes),
): Awaitable<Samples> | undefined {
  const { width, height, bands: channels, dtype, orientation } = header;
  if (!dtype || !canExpand(header) || header.photometric > RGB) return undefined;
  checkSize(width, height, options);
  const samples = readSamples(header.compression === ZSTD ? new Uint8Array(bytes) : bytes, header, dtype);
  return andThen(samples, (data) => ({ width, height, channels, data, orientation }));
}

/** Plain grey and RGB are read here, and so are bands, of which the codec would give only the first. */
export function openTiff(bytes: Uint8Array, options: ResolvedImageOptions): Awaitable<Raster> {
  const header = readHeader(bytes);
  const { bands, bits, format, photometric, extra } = header;
  const fitsImage = format === "uint" && (bits === 8 || bits === 16) && bands <= 4;
  const read = () => readTiffSamples(bytes, options, header) as Awaitable<Raster> | undefined;
  // More than one band of grey is a picture only if the second is the last, and is called alpha.
  const hasBands = photometric <= GREY && bands > (extra ? 2 : 1);
  if (hasBands || (photometric === RGB && bands > 4) || format === "int" || format === "float" || bits > 16) {
    const raster = fitsImage && options.mode === "unchanged" && read();
    if (raster) return raster;
    throw noPicture(header, fitsImage);
  }
  const colours = photometric === GREY ? 1 : photometric === RGB ? 3 : Infinity;
  // An extra band that is not called alpha is left to the codec, which has rules for it.
  const isPlain = fitsImage && (bands === colours || (bands === colours + 1 && (extra ?? 0) > PREMULTIPLIED));
  try {
    const raster = isPlain && read();
    if (raster) return raster;
  } catch (error) {
    // libtiff forgives the faults of many old writers.
    if (!(error instanceof FormatError)) throw error;
  }
  return withCodec(new Uint8Array(bytes), options);
}

function noPicture(header: Header, fitsImage: boolean): Error {
  const { bands, format, bits, compression } = header;
  const cause = `it is a TIFF with ${bands === 1 ? "one band" : `${bands} bands`} of ${format}${bits}, not a picture`;
  if (!header.dtype || !canExpand(header)) {
    return unsupported(
      `${cause}, in compression ${compression}`,
      "Save it with deflate, as integers or floats of 8 to 32 bits.",
    );
  }
  return unsupported(
    cause,
    `Read its values with readImageTensor${fitsImage ? ', or pass mode: "unchanged"' : ""}.`,
  );
}

/** Mends the cases that the codec would get wrong. It may change `bytes`. */
async function withCodec(bytes: Uint8Array, options: ResolvedImageOptions): Promise<Raster> {
  const { photometric, photometricField, compression, subsampling, bits, orientation, ...header } =
    readHeader(bytes);
  // The codec would hand these samples over as if they were RGB.
  if (photometric === YCBCR && !JPEG_COMPRESSIONS.includes(compression) && subsampling === 1) {
    throw unsupported("it is a TIFF of plain YCbCr samples");
  }
  const wantsIndices = photometric === PALETTE && options.mode === "palette";
  // Relabelled as grey, the file gives its indices, stretched to 8 bits.
  if (wantsIndices) photometricField?.bytes.fill(GREY, ...(header.isLittleEndian ? [0, 1] : [-1]));
  const raster = { ...(await decodeWithCodec(bytes, options)), orientation };
  return wantsIndices && bits < 8
    ? { ...raster, data: raster.data.map((value) => value >> (8 - bits)) }
    : raster;
}
