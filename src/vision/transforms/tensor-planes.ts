import { sizeOf, type Tensor } from "../../tensor/tensor.ts";
import { kernel } from "../image/kernel.ts";
import type { ImageSource, Region } from "../image/source.ts";

/** A uint8 tensor of shape [..., height, width], whose channels are all its planes: those of every frame. */
export type TensorSource = Pick<ImageSource, "width" | "height" | "channels" | "toPlanes">;

export function sourceOfTensor({ data, shape }: Tensor<"uint8">): TensorSource {
  const [height, width] = shape.slice(-2);
  const channels = sizeOf(shape.slice(0, -2));
  // Whole rows are copied, since one long copy is quicker than many short ones.
  function toPlanes(region: Region) {
    const planeStride = region.height * width;
    const copy = kernel().allocate(planeStride * channels);
    for (let plane = 0; plane < channels; plane++) {
      const start = (plane * height + region.top) * width;
      kernel().bytes.set(data.subarray(start, start + planeStride), copy + plane * planeStride);
    }
    return {
      pointer: copy + region.left,
      width: region.width,
      height: region.height,
      channels,
      rowStride: width,
      planeStride,
    };
  }
  return { width, height, channels, toPlanes };
}
