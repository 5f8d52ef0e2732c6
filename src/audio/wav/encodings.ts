import { viewOf } from "../../media/media-file.ts";
import type { WavFormat } from "./header.ts";

/** Fills `target` with the samples that lie `stride` bytes apart from `first` on, scaled as libsndfile does. */
type Unpack = (view: DataView, first: number, stride: number, target: Float32Array, little: boolean) => void;

// A loop of its own for each, so that V8 compiles each for one kind of read.
const int16: Unpack = (view, first, stride, target, little) => {
  for (let i = 0; i < target.length; i++) target[i] = view.getInt16(first + i * stride, little) * 2 ** -15;
};

const int24: Unpack = (view, first, stride, target, little) => {
  const [high, low] = little ? [first + 1, first] : [first, first + 2];
  for (let i = 0; i < target.length; i++) {
    target[i] =
      ((view.getInt16(high + i * stride, little) << 8) | view.getUint8(low + i * stride)) * 2 ** -23;
  }
};

const int32: Unpack = (view, first, stride, target, little) => {
  for (let i = 0; i < target.length; i++) target[i] = view.getInt32(first + i * stride, little) * 2 ** -31;
};

const float32: Unpack = (view, first, stride, target, little) => {
  for (let i = 0; i < target.length; i++) target[i] = view.getFloat32(first + i * stride, little);
};

const float64: Unpack = (view, first, stride, target, little) => {
  for (let i = 0; i < target.length; i++) target[i] = view.getFloat64(first + i * stride, little);
};

/** `expand` gives a byte's value on the scale of 16 bits. */
function byTable(expand: (byte: number) => number): Unpack {
  const table = Float32Array.from({ length: 256 }, (_, byte) => expand(byte) * 2 ** -15);
  return (view, first, stride, target) => {
    for (let i = 0; i < target.length; i++) target[i] = table[view.getUint8(first + i * stride)];
  };
}

// G.711: a sign, three bits of exponent and four of mantissa, some of them inverted.
function muLaw(byte: number): number {
  const magnitude = ((((~byte & 15) << 3) + 132) << ((~byte >> 4) & 7)) - 132;
  return byte & 128 ? magnitude : 0 - magnitude;
}

function aLaw(byte: number): number {
  const exponent = ((byte ^ 0x55) >> 4) & 7;
  const mantissa = (((byte ^ 0x55) & 15) << 4) + 8;
  const magnitude = exponent === 0 ? mantissa : (mantissa + 256) << (exponent - 1);
  return byte & 128 ? magnitude : -magnitude;
}

/** By format tag, then by the bytes of a sample. */
const ENCODINGS: Record<number, Record<number, Unpack | undefined> | undefined> = {
  1: { 1: byTable((byte) => (byte - 128) << 8), 2: int16, 3: int24, 4: int32 },
  3: { 4: float32, 8: float64 },
  6: { 1: byTable(aLaw) },
  7: { 1: byTable(muLaw) },
};

/** False for compressed encodings, such as ADPCM. */
export const isPlain = ({ encoding, sampleBytes }: WavFormat): boolean =>
  !!ENCODINGS[encoding]?.[sampleBytes];

/** Fills each channel from the interleaved samples in `bytes`. */
export function unpackFrames(format: WavFormat, bytes: Uint8Array, channels: readonly Float32Array[]): void {
  const { encoding, sampleBytes, littleEndian } = format;
  for (const [at, channel] of channels.entries()) {
    ENCODINGS[encoding]?.[sampleBytes]?.(
      viewOf(bytes),
      at * sampleBytes,
      channels.length * sampleBytes,
      channel,
      littleEndian,
    );
  }
}
