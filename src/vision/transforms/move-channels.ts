import type { Slot } from "../../tensor/slot.ts";
import type { Tensor } from "../../tensor/tensor.ts";

/** Turns [..., channels, height, width] into [..., height, width, channels], or back. */
export function moveChannels(tensor: Tensor, to: "last" | "first", slot: Slot): Tensor {
  const { data, shape, dtype } = tensor;
  if (shape.length < 3) return tensor;
  const [a, b, c] = shape.slice(-3);
  const moved = slot.allocate(dtype, [...shape.slice(0, -3), ...(to === "last" ? [b, c, a] : [c, a, b])]);
  const [rows, columns] = to === "last" ? [a, b * c] : [a * b, c];
  const result = moved.data;
  for (let start = 0; start < data.length; start += rows * columns) {
    for (let row = 0; row < rows; row++) {
      for (let column = 0; column < columns; column++) {
        result[start + column * rows + row] = data[start + row * columns + column];
      }
    }
  }
  return moved;
}
