import { invalid } from "../checks.ts";
import { isTensor, type Tensor } from "../tensor/tensor.ts";
import { sharedBuffer } from "./shared-memory.ts";

/** A list given to a sampler or a subset: an array, a typed array, any iterable, or a tensor with one axis. */
export type ListOf<Item> = Iterable<Item> | (number extends Item ? Tensor : never);

/** Reads a list by index. It may be the caller's own array, so copy what is kept. */
export function readList<Item>(where: string, name: string, list: ListOf<Item>): ArrayLike<Item> {
  const items: unknown = isTensor(list) && list.shape.length === 1 ? list.data : list;
  if (items instanceof BigInt64Array || items instanceof BigUint64Array) {
    return Array.from(items, (item) => (Number.isSafeInteger(Number(item)) ? Number(item) : item)) as Item[];
  }
  if (typeof items !== "object" || items === null || !(Symbol.iterator in items)) {
    throw invalid(where, name, "an array, an iterable or a tensor with one axis", list);
  }
  return Array.isArray(items) || ArrayBuffer.isView(items)
    ? (items as Item[])
    : [...(items as Iterable<Item>)];
}

/** A copy of the keys, packed in shared memory if they are all indices. Numbers must be below `length`. */
export function packKeys<Key>(where: string, list: ListOf<Key>, length = Infinity): ArrayLike<Key> {
  const keys = readList(where, "indices", list);
  let isPackable = true;
  for (let place = 0; place < keys.length; place++) {
    const key = keys[place];
    const isIndex = typeof key === "number" && Number.isSafeInteger(key) && key >= 0 && key < length;
    if (!isIndex && (typeof key === "number" || key === undefined)) {
      const limit = length === Infinity ? "" : ` and below the dataset's length, ${length}`;
      throw invalid(where, `indices[${place}]`, `an integer of at least 0${limit}`, key);
    }
    isPackable &&= isIndex && key < 2 ** 32;
  }
  if (!isPackable) return Array.from(keys);
  const packed = new Uint32Array(sharedBuffer(keys.length * Uint32Array.BYTES_PER_ELEMENT));
  packed.set(keys as ArrayLike<number>);
  return packed as ArrayLike<number> as ArrayLike<Key>;
}
