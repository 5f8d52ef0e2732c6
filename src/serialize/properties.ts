import type { Description } from "./description.ts";
import { Flag, ORDINARY, type Shape } from "./packet.ts";

export type Key = string | symbol;

/** Appends the given own properties of `value` to its description. No getter is run. */
export function addProperties(description: Description, value: object, keys: readonly Key[]): Description {
  const { slots } = description;
  let flags: number[] | undefined;
  let names = keys as (string | null)[];
  for (let i = 0; i < keys.length; i++) {
    const key = keys[i];
    const property = Object.getOwnPropertyDescriptor(value, key) as PropertyDescriptor;
    if (typeof key === "symbol") {
      if (names === keys) names = [...names];
      names[i] = null;
      slots.push(key);
    }
    const flag = flagOf(property);
    if (flag & Flag.accessor) slots.push(property.get, property.set);
    else slots.push(property.value);
    if (flag !== ORDINARY) {
      flags ??= keys.map(() => ORDINARY);
      flags[i] = flag;
    }
  }
  const closed = Object.isExtensible(value) ? undefined : Object.isFrozen(value) ? "frozen" : "extensions";
  if (keys.length > 0 || closed) description.shape = extend(description.shape, names, flags, closed);
  return description;
}

function flagOf(property: PropertyDescriptor): number {
  return (
    (property.writable === undefined ? Flag.accessor : property.writable ? Flag.writable : 0) |
    (property.enumerable ? Flag.enumerable : 0) |
    (property.configurable ? Flag.configurable : 0)
  );
}

const RECENT_SHAPES = 16;
const recent = new WeakMap<Shape, Shape[]>();

/** Rows come in a few shapes, so looking at the latest ones finds nearly every repeat. */
function extend(
  base: Shape,
  keys: (string | null)[],
  flags: number[] | undefined,
  closed: Shape["closed"],
): Shape {
  const shapes = recent.get(base) ?? [];
  for (const shape of shapes) {
    if (shape.closed === closed && same(shape.keys, keys) && same(shape.flags, flags)) return shape;
  }
  const shape = { ...base, keys, flags, closed };
  recent.set(base, [shape, ...shapes.slice(0, RECENT_SHAPES - 1)]);
  return shape;
}

function same(a: readonly unknown[] | undefined, b: readonly unknown[] | undefined): boolean {
  if (!a || !b || a.length !== b.length) return a === b;
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}

/** The name of each property slot, as a path writes it. */
export function propertyLabels({ shape, slots }: Description): string[] {
  const labels: string[] = [];
  const keys = shape.keys ?? [];
  for (let i = keys.length - 1; i >= 0; i--) {
    const key = keys[i];
    const width = (shape.flags?.[i] ?? 0) & Flag.accessor ? 2 : 1;
    const label = keyLabel(key ?? (slots[slots.length - labels.length - width - 1] as symbol));
    for (let n = key === null ? -1 : 0; n < width; n++) labels.push(label);
  }
  return labels.reverse();
}

export function keyLabel(key: Key): string {
  if (typeof key === "symbol" || /^\d+$/.test(key)) return `[${String(key)}]`;
  return /^[\p{ID_Start}$_][\p{ID_Continue}$]*$/u.test(key) ? `.${key}` : `[${JSON.stringify(key)}]`;
}
