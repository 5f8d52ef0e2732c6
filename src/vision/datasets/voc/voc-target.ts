import { isPlainObject, nearestName, show } from "../../../checks.ts";
import type { ClassToIndex } from "../../../datasets/labelled/labelled-dataset.ts";
import { Tensor } from "../../../tensor/tensor.ts";
import { invalidAnnotation } from "../damage.ts";
import { DECIMAL } from "../decimal.ts";

/** An element's children by tag: text, an element, or a list where the tag repeats. */
export interface XmlElement {
  readonly [tag: string]: string | XmlElement | readonly (string | XmlElement)[];
}

/** An annotation file as it is written. `object` is always a list. */
export interface VOCAnnotation extends XmlElement {
  readonly object: readonly XmlElement[];
}

/** The objects in one image. */
export interface VOCTarget {
  readonly imageId: string;
  /** [count, 4]: xmin, ymin, xmax and ymax as the file has them. */
  readonly boxes: Tensor<"float32">;
  /** [count]: places in `classes`. */
  readonly labels: Tensor<"int32">;
  readonly difficult: Tensor<"bool">;
  readonly truncated: Tensor<"bool">;
}

const CORNERS = ["xmin", "ymin", "xmax", "ymax"];
const FLAGS = new Map<unknown, number>([
  ["", 0],
  ["0", 0],
  ["false", 0],
  ["unspecified", 0],
  ["1", 1],
  ["true", 1],
]);

export function objectTensors(
  path: string,
  { object: objects }: VOCAnnotation,
  classToIndex: ClassToIndex,
): Omit<VOCTarget, "imageId"> {
  const count = objects.length;
  const boxes = new Float32Array(4 * count);
  const labels = new Int32Array(count);
  const flags = { difficult: new Uint8Array(count), truncated: new Uint8Array(count) };
  for (const [at, object] of objects.entries()) {
    const place = `${path}, object ${at + 1}`;
    const refuse = (tag: string, rule: string, value: unknown): never => {
      throw invalidAnnotation(
        place,
        `<${tag}> must be ${rule}, but is ${value === undefined ? "missing" : show(value)}`,
      );
    };
    const name = typeof object.name === "string" ? object.name : refuse("name", "a class", object.name);
    if (!Object.hasOwn(classToIndex, name)) {
      const nearest = nearestName(name, Object.keys(classToIndex));
      const advice = `${nearest ? `Did you mean ${show(nearest)}? ` : ""}To use your own classes, pass classes.`;
      throw invalidAnnotation(place, `${show(name)} is not one of the classes`, advice);
    }
    labels[at] = classToIndex[name];
    const box = isPlainObject(object.bndbox)
      ? (object.bndbox as XmlElement)
      : refuse("bndbox", "one box", object.bndbox);
    for (const [corner, tag] of CORNERS.entries()) {
      const text = box[tag];
      boxes[4 * at + corner] =
        typeof text === "string" && DECIMAL.test(text)
          ? Number(text)
          : refuse(tag, "a number such as 12.5", text);
    }
    for (const [tag, values] of Object.entries(flags)) {
      values[at] = FLAGS.get(`${object[tag] ?? ""}`.toLowerCase()) ?? refuse(tag, "0 or 1", object[tag]);
    }
  }
  return {
    boxes: new Tensor(boxes, [count, 4], "float32"),
    labels: new Tensor(labels, [count], "int32"),
    difficult: new Tensor(flags.difficult, [count], "bool"),
    truncated: new Tensor(flags.truncated, [count], "bool"),
  };
}
