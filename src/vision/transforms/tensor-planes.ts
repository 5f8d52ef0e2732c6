import { sizeOf, Tensor } from "../../tensor/tensor.ts";
import { kernel } from "../image/kernel.ts";
import { allocatePlanes } from "../image/planes.ts";
import type { Planes } from "../image/source.ts";

/** Copies a tensor of shape [..., height, width] into the caller's kernel scope, a plane per leading index. */
export function tensorToPlanes({ data, shape }: Tensor<"uint8">): Planes {
  const [height, width] = shape.slice(-2);
  const planes = allocatePlanes(width, height, sizeOf(shape.slice(0, -2)));
  const { bytes } = kernel();
  bytes.set(data, planes.pointer);
  // Spreads the rows out to their stride, last first, so that none is overwritten before it moves.
  for (let row = planes.channels * height - 1; row > 0 && planes.rowStride !== width; row--) {
    const start = planes.pointer + row * width;
    bytes.copyWithin(planes.pointer + row * planes.rowStride, start, start + width);
  }
  return planes;
}

/** A tensor of shape [...leading, height, width] that holds a copy of the planes. */
export function planesToTensor(
  planes: Planes,
  leading: readonly number[] = [planes.channels],
): Tensor<"uint8"> {
  const { pointer, width, height, channels, rowStride, planeStride } = planes;
  const data = new Uint8Array(channels * height * width);
  const { bytes } = kernel();
  for (let channel = 0; channel < channels; channel++) {
    for (let y = 0; y < height; y++) {
      const start = pointer + channel * planeStride + y * rowStride;
      data.set(bytes.subarray(start, start + width), (channel * height + y) * width);
    }
  }
  return new Tensor(data, [...leading, height, width], "uint8");
}
