import { isPlainObject } from "../../checks.ts";
import { ARRAY_TYPES, isFloat } from "../../tensor/dtype.ts";
import { type ColumnType, isDType, isList, isStruct } from "./column-type.ts";

/** What a row holds of a value that a library decoded. It shares no memory with that value. */
export function plainValue(value: unknown, type: ColumnType | undefined, typed: boolean): unknown {
  if (typeof value !== "object" || value === null) return value ?? null;
  if (value instanceof Uint8Array && !isList(type)) return new Uint8Array(value);
  if (Array.isArray(value) || ArrayBuffer.isView(value)) {
    const [list, item] = [value as unknown[], isList(type) ? type.list : undefined];
    // Only the outermost list: nested plain arrays are what collation takes for a tensor of more axes.
    if (typed && isDType(item) && item !== "bool" && (isFloat(item) || !list.includes(null))) {
      const values = new ARRAY_TYPES[item](list.length);
      for (let at = 0; at < list.length; at++) values[at] = (list[at] ?? Number.NaN) as never;
      return values;
    }
    return Array.from(list, (each) => plainValue(each, item, typed && !isList(item)));
  }
  if (!(value instanceof Map || isPlainObject(value))) return structuredClone(value);
  const fields = value instanceof Map ? [...value] : Object.entries(value);
  const { bytes, path } = value as Record<string, unknown>;
  const isMedia =
    fields.length === 2 &&
    "path" in value &&
    "bytes" in value &&
    (bytes == null || bytes instanceof Uint8Array);
  if (isMedia) return plainValue(bytes ?? path, undefined, typed);
  return Object.fromEntries(
    fields.map(([name, field]) => [
      name,
      plainValue(field, isStruct(type) ? type.struct[name] : undefined, typed),
    ]),
  );
}
