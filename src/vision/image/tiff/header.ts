import type { NumberDType } from "../../../tensor/dtype.ts";
import { orientationOf } from "../exif.ts";
import { findField, isLittleEndian } from "./fields.ts";

const TAGS = {
  width: 256,
  height: 257,
  bits: 258,
  compression: 259,
  photometric: 262,
  fillOrder: 266,
  stripOffsets: 273,
  bands: 277,
  stripRows: 278,
  stripLengths: 279,
  planar: 284,
  predictor: 317,
  tileWidth: 322,
  tileHeight: 323,
  tileOffsets: 324,
  tileLengths: 325,
  extraSamples: 338,
  sampleFormat: 339,
  subsampling: 530,
  xmp: 700,
  noData: 42_113,
};
const SAMPLE_FORMATS = ["", "uint", "int", "float"];

// What the samples mean.
export const GREY = 1;
export const RGB = 2;
export const PALETTE = 3;
export const YCBCR = 6;

export type Header = ReturnType<typeof readHeader>;

/** The first image's fields, with the standard's defaults. A block is a strip or a tile. */
export function readHeader(bytes: Uint8Array) {
  const field = (name: keyof typeof TAGS) => findField(bytes, TAGS[name]);
  const number = (name: keyof typeof TAGS, absent: number) => field(name)?.at(0) ?? absent;
  const [width, height, bits] = [number("width", 0), number("height", 0), number("bits", 1)];
  const isUniform = (["bits", "sampleFormat"] as const).map(field).every((each) => {
    for (let i = 1; each && i < each.count; i++) if (each.at(i) !== each.at(0)) return false;
    return true;
  });
  const format = SAMPLE_FORMATS[number("sampleFormat", 1)] ?? "";
  const tiles = field("tileOffsets");
  return {
    width,
    height,
    bands: number("bands", 1),
    bits,
    format,
    dtype: isUniform && number("fillOrder", 1) === 1 ? dtypeFor(format, bits) : undefined,
    isLittleEndian: isLittleEndian(bytes),
    photometric: number("photometric", GREY),
    photometricField: field("photometric"),
    /** What the first band after the colours is: 0 unspecified, 1 premultiplied alpha, 2 plain alpha. */
    extra: field("extraSamples")?.at(0),
    subsampling: number("subsampling", 2),
    compression: number("compression", 1),
    predictor: number("predictor", 1),
    isPlanar: number("planar", 1) === 2,
    blockWidth: tiles ? number("tileWidth", 0) : width,
    blockHeight: tiles ? number("tileHeight", 0) : Math.min(number("stripRows", height), height),
    offsets: tiles ?? field("stripOffsets"),
    lengths: field(tiles ? "tileLengths" : "stripLengths"),
    /** GDAL leaves out the blocks that hold only this value. */
    noData: Number.parseFloat(String.fromCharCode(...(field("noData")?.bytes.subarray(0, 40) ?? [0x30]))),
    orientation: orientationOf(bytes, field("xmp")?.bytes),
  };
}

/** The smallest that holds such samples, if any does. */
function dtypeFor(format: string, bits: number): NumberDType | undefined {
  if (format === "float") return bits === 64 ? "float64" : bits === 32 || bits === 16 ? "float32" : undefined;
  if (format === "uint" && bits > 0 && bits < 16) return bits > 8 ? "uint16" : "uint8";
  return format && [8, 16, 32].includes(bits) ? (`${format}${bits}` as NumberDType) : undefined;
}
