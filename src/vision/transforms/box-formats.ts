export const BOX_FORMATS = ["xyxy", "xywh", "cxcywh"] as const;

/** A box's four numbers: two corners, the top left corner and the size, or the centre and the size. */
export type BoxFormat = (typeof BOX_FORMATS)[number];

/** Converts in place the first four numbers of each row, rounding at each step as torchvision does. */
export function convertBoxes(boxes: Float32Array, from: BoxFormat, to: BoxFormat, rowLength = 4): void {
  for (let row = 0; row < boxes.length && from !== to; row += rowLength) {
    for (let at = row; at < row + 2; at++) {
      if (from === "cxcywh") boxes[at] -= boxes[at + 2] / 2;
      if (from !== "xyxy") boxes[at + 2] += boxes[at];
      if (to !== "xyxy") boxes[at + 2] -= boxes[at];
      if (to === "cxcywh") boxes[at] += boxes[at + 2] / 2;
    }
  }
}
