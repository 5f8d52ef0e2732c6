import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { Tensor } from "batchmill";
import { Image, transforms as T } from "batchmill/vision";

export const fixture = (name) =>
  JSON.parse(readFileSync(new URL(`fixtures/${name}.json`, import.meta.url), "utf8"));

export const torchvision = fixture("torchvision");

/** The same bytes as noise() in fixtures/pictures.py. */
export function noise(count) {
  const bytes = new Uint8Array(count);
  for (let index = 0; index < count; index++) {
    const x = Math.imul(index + 1, 0x9e3779b1);
    bytes[index] = Math.imul(x ^ (x >>> 15), 0x85ebca6b) >>> 24;
  }
  return bytes;
}

const FROM_BYTES = {
  uint8: (bytes) => bytes,
  int16: (bytes) => Int16Array.from(bytes, (byte) => byte * 127),
  uint16: (bytes) => Uint16Array.from(bytes, (byte) => byte * 257),
  float32: (bytes) => new Float32Array(bytes).map((byte) => byte / 255),
  float64: (bytes) => Float64Array.from(bytes, (byte) => byte / 255),
};

/** An "image" of [height, width, channels], or a tensor of a dtype, full of noise. */
export function picture(kind, shape) {
  const bytes = noise(shape.reduce((size, side) => size * side));
  if (kind !== "image") return new Tensor(FROM_BYTES[kind](bytes), shape, kind);
  const [height, width, channels] = shape;
  return new Image({ height, width, channels, data: bytes });
}

export function digest({ buffer, byteOffset, byteLength }) {
  return createHash("sha256")
    .update(new Uint8Array(buffer, byteOffset, byteLength))
    .digest("hex")
    .slice(0, 16);
}

/** A result in the form of the fixture's. */
export function summary(result) {
  if (Array.isArray(result)) return result.map(summary);
  if (result.image) {
    return { image: summary(result.image), masks: summary(result.masks), boxes: result.boxes?.toArray() };
  }
  const shape = result.shape ?? [result.height, result.width, result.channels];
  return { kind: result.dtype ?? "image", shape, digest: digest(result.data) };
}

export function transformOf([name, args, params]) {
  const transform = T[name](...args);
  return params ? transform.withParams(params) : transform;
}
