import { isPlainObject } from "../checks.ts";
import { isTensor, Tensor } from "../tensor/tensor.ts";

/** It also ends cycles. */
const MAX_DEPTH = 6;

/**
 * An item that its source cannot change by refilling a buffer: tensors and typed arrays are copied, and so are
 * the arrays and objects around them. An item that holds none is given back as it is.
 */
export function snapshot(item: unknown, depth = 0): unknown {
  if (typeof item !== "object" || item === null || depth > MAX_DEPTH) return item;
  // A Buffer's own slice() is a view.
  if (ArrayBuffer.isView(item))
    return item instanceof DataView ? item : Uint8Array.prototype.slice.call(item);
  if (item instanceof ArrayBuffer) return item.slice(0);
  if (isTensor(item)) return new Tensor(item.data.slice(), item.shape, item.dtype);
  if (Array.isArray(item)) {
    if (!item.some((field) => typeof field === "object")) return item;
    const fields = item.map((field) => snapshot(field, depth + 1));
    return fields.every((field, place) => Object.is(field, item[place])) ? item : fields;
  }
  if (!isPlainObject(item)) return item;
  let copy = item;
  for (const name of Object.keys(item)) {
    const field = item[name];
    const own = snapshot(field, depth + 1);
    if (!Object.is(own, field)) copy = { ...copy, [name]: own };
  }
  return copy;
}
