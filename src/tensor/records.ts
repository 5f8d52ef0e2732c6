// Which objects collation takes apart.
import { isPlainObject } from "../checks.ts";
import { blockOf } from "./block.ts";
import { defaultDType } from "./elements.ts";

export type Fields = Record<string, unknown>;

export function hasExactly(value: Fields, names: readonly string[]): boolean {
  let count = 0;
  for (const name in value) if (name !== names[count++] && !names.includes(name)) return false;
  return count === names.length;
}

/** A plain object, or an instance of a class with no methods: taking it apart loses nothing. */
export function isRecord(value: unknown): value is Fields {
  if (typeof value !== "object" || value === null) return false;
  if (isPlainObject(value)) return true;
  let prototype = Object.getPrototypeOf(value);
  for (; Object.getPrototypeOf(prototype) !== null; prototype = Object.getPrototypeOf(prototype)) {
    if (Reflect.ownKeys(prototype).some((key) => key !== "constructor")) return false;
  }
  return true;
}

export function staysInList(value: unknown): boolean {
  if (typeof value !== "object" || value === null) return defaultDType(value) === undefined;
  return !(Array.isArray(value) || value instanceof Map || blockOf(value) || isRecord(value));
}
