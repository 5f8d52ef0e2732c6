import { checkInteger, invalid } from "../../checks.ts";
import { isTensor, type Tensor } from "../../tensor/tensor.ts";
import { isImage } from "../image/image.ts";
import { Annotations } from "./annotations.ts";
import type { Annotated, Layout, Picture, Size } from "./transform.ts";

/** All that a draw may depend on. */
export interface Extent {
  readonly height: number;
  readonly width: number;
  readonly channels: number;
  readonly annotations?: Annotations;
}

// A tensor has no field for its layout, yet a step must treat one alike whether or not it was fused
// with the step that made it.
const channelsLast = new WeakSet<Tensor>();

export function markChannelsLast(tensor: Tensor): void {
  channelsLast.add(tensor);
}

export function layoutOf(tensor: Tensor): Layout {
  return channelsLast.has(tensor) ? "hwc" : "chw";
}

export function isPicture(value: unknown): value is Picture {
  return isImage(value) || isTensor(value);
}

export function isAnnotated(value: unknown): value is Annotated {
  return typeof value === "object" && value !== null && isPicture((value as Annotated).image);
}

/** The extent of a picture, or of a bare size, which is taken to be RGB. */
export function extentOf(where: string, value: Size | Picture | Annotated): Extent {
  if (isAnnotated(value)) {
    const { height, width, channels } = extentOf(where, value.image);
    return { height, width, channels, annotations: new Annotations(where, value, { height, width }) };
  }
  if (isImage(value)) return value;
  if (isTensor(value) && value.shape.length >= 2) return extentOfShape(value.shape, layoutOf(value));
  if (!Array.isArray(value) || value.length !== 2) {
    throw invalid(where, "size", "[height, width], an image or a tensor", value);
  }
  const height = checkInteger(where, "height", value[0], 1);
  return { height, width: checkInteger(where, "width", value[1], 1), channels: 3 };
}

export function extentOfShape(shape: readonly number[], layout: Layout): Extent {
  const [first, second, third] = shape.length === 2 ? [1, ...shape] : shape.slice(-3);
  return layout === "chw" || shape.length === 2
    ? { channels: first, height: second, width: third }
    : { height: first, width: second, channels: third };
}
