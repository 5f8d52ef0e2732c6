import type { Flaw } from "../../hub/kinds/split.ts";
import type { Example } from "../data/example.ts";
import type { Pixels } from "../data/pixels.ts";

type Fault = Omit<Flaw, "file">;

/** Tools round, and some count pixels from 1. */
const SLACK = 1;

function faultOf([left, top, right, bottom]: readonly number[], { width, height }: Pixels) {
  if (!(right >= left && bottom >= top)) return ["BOX_NEGATIVE", "has a negative size"];
  if (Math.min(left, top) < -SLACK || right > width + SLACK || bottom > height + SLACK)
    return ["BOX_OUTSIDE", `reaches outside the image, which is ${width} wide and ${height} high`];
  return right === left || bottom === top ? ["BOX_EMPTY", "has no area"] : undefined;
}

export function boxFlaws({ image, boxes, looseBoxes }: Example): Fault[] {
  if (!image) return [];
  const corners = boxes?.toArray() as number[][] | undefined;
  return (corners ?? looseBoxes ?? []).flatMap((box, at) => {
    const asCorners = faultOf(box, image);
    // A box of unknown convention is at fault only if it is so by both.
    const fault = corners
      ? asCorners
      : asCorners && faultOf([box[0], box[1], box[0] + box[2], box[1] + box[3]], image);
    const shown = box.map((value) => Number(value.toFixed(1))).join(", ");
    return fault ? [{ code: fault[0], message: `box ${at + 1}, [${shown}], ${fault[1]}` }] : [];
  });
}
