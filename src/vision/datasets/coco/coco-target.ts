// Turns one image's annotations into tensors.
import { isPlainObject, show } from "../../../checks.ts";
import { Tensor } from "../../../tensor/tensor.ts";
import { invalidAnnotation } from "../damage.ts";
import type { CocoAnnotation } from "./coco-index.ts";
import { type Canvas, drawPolygon, drawRuns, parseRuns } from "./rasterize.ts";

/** The objects in one image. An image without any has the same fields, with a first axis of 0. */
export interface CocoTarget {
  readonly imageId: number | string;
  /** [count, 4]: left, top, right, bottom, in pixels. */
  readonly boxes: Tensor<"float32">;
  /** [count]: the file's category ids. */
  readonly labels: Tensor<"int32">;
  /** [count]: as in the file, or else the box's. Transforms do not change it. */
  readonly area: Tensor<"float32">;
  readonly isCrowd: Tensor<"bool">;
}

/** What `masks: true` adds to a target. */
export interface CocoMasks {
  /** [count, height, width]: 1 inside each object. */
  readonly masks: Tensor<"uint8">;
}

/** What `polygons: true` adds to a target. */
export interface CocoPolygons {
  /** [polygons, 3]: the object, its first vertex, and the vertex after its last. */
  readonly polygons: Tensor<"int32">;
  /** [vertices, 2]: x and y. Transforms do not move them. */
  readonly vertices: Tensor<"float32">;
}

/** Tracing takes time by an edge's length, so a wild coordinate must not be followed. */
const MAX_COORDINATE = 1e6;

const isCoordinates = (value: unknown): value is number[] =>
  Array.isArray(value) && value.every((item) => typeof item === "number" && Math.abs(item) <= MAX_COORDINATE);

/** `place` names the file and the image. */
export function refuse(place: string, annotation: CocoAnnotation, field: string, rule: string): never {
  const which = annotation.id === undefined ? place : `${place}, annotation ${show(annotation.id)}`;
  throw invalidAnnotation(which, `${field} must be ${rule}, but is ${show(annotation[field])}`);
}

/** `labelOf` maps category ids to other labels. */
export function objectTensors(
  place: string,
  annotations: readonly CocoAnnotation[],
  labelOf?: ReadonlyMap<number, number>,
): Omit<CocoTarget, "imageId"> {
  const count = annotations.length;
  const boxes = new Float32Array(4 * count);
  const labels = new Int32Array(count);
  const area = new Float32Array(count);
  const isCrowd = new Uint8Array(count);
  for (const [at, annotation] of annotations.entries()) {
    const { bbox, category_id: id, iscrowd } = annotation;
    if (!isCoordinates(bbox) || bbox.length !== 4) refuse(place, annotation, "bbox", "four numbers");
    const label = labelOf ? labelOf.get(id as number) : id;
    if (typeof label !== "number" || label !== (label | 0))
      refuse(place, annotation, "category_id", "a category's id");
    const crowd = Number(iscrowd ?? 0);
    if (crowd !== 0 && crowd !== 1) refuse(place, annotation, "iscrowd", "0 or 1");
    const [left, top, width, height] = bbox;
    boxes.set([left, top, left + width, top + height], 4 * at);
    labels[at] = label;
    area[at] = Number.isNaN(annotation.area) ? width * height : Number(annotation.area ?? width * height);
    if (Number.isNaN(area[at])) refuse(place, annotation, "area", "a number");
    isCrowd[at] = crowd;
  }
  return {
    boxes: new Tensor(boxes, [count, 4], "float32"),
    labels: new Tensor(labels, [count], "int32"),
    area: new Tensor(area, [count], "float32"),
    isCrowd: new Tensor(isCrowd, [count], "bool"),
  };
}

/** None for run lengths. */
function polygonsOf(place: string, annotation: CocoAnnotation): number[][] {
  const { segmentation } = annotation;
  if (isPlainObject(segmentation)) return [];
  if (
    Array.isArray(segmentation) &&
    segmentation.every((part) => isCoordinates(part) && part.length % 2 === 0)
  ) {
    return segmentation;
  }
  return refuse(place, annotation, "segmentation", "run lengths, or a list of polygons of x, y pairs");
}

export function polygonTensors(place: string, annotations: readonly CocoAnnotation[]): CocoPolygons {
  const parts = annotations.map((annotation) => polygonsOf(place, annotation));
  const rows: number[] = [];
  let count = 0;
  for (const [object, polygons] of parts.entries()) {
    for (const { length } of polygons) {
      rows.push(object, count, count + length / 2);
      count += length / 2;
    }
  }
  return {
    polygons: new Tensor(Int32Array.from(rows), [rows.length / 3, 3], "int32"),
    vertices: new Tensor(Float32Array.from(parts.flat(2)), [count, 2], "float32"),
  };
}

export function maskTensor(
  place: string,
  annotations: readonly CocoAnnotation[],
  height: number,
  width: number,
): CocoMasks {
  const size = height * width;
  const masks = new Uint8Array(annotations.length * size);
  for (const [at, annotation] of annotations.entries()) {
    const canvas = { data: masks.subarray(at * size, (at + 1) * size), height, width };
    for (const polygon of polygonsOf(place, annotation)) drawPolygon(canvas, polygon);
    if (isPlainObject(annotation.segmentation) && !drawRunLengths(canvas, annotation.segmentation)) {
      refuse(
        place,
        annotation,
        "segmentation",
        `run lengths that cover the image's size, [${height}, ${width}]`,
      );
    }
  }
  return { masks: new Tensor(masks, [annotations.length, height, width], "uint8") };
}

function drawRunLengths(canvas: Canvas, { size, counts }: Record<string, unknown>): boolean {
  const runs = typeof counts === "string" ? parseRuns(counts) : counts;
  return `${size}` === `${canvas.height},${canvas.width}` && Array.isArray(runs) && drawRuns(canvas, runs);
}
