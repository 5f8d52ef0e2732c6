// What the language itself tells about functions and classes, with no inspector.

export type Callable = (...args: never[]) => unknown;

export const textOf = (fn: object): string => Function.prototype.toString.call(fn);

export const isClass = (fn: object): boolean => /^class\b(?!\s*\()/.test(textOf(fn));

/** Built into the engine or an addon, or bound. */
export const isNative = (fn: object): boolean =>
  /^function[^{]*\{\s*\[native code\]\s*\}\s*$/.test(textOf(fn));

export const isObject = (value: unknown): value is object =>
  typeof value === "function" || (typeof value === "object" && value !== null);

/** Lists of known classes hold symbols too, each in a box. */
export const unboxed = (value: object): unknown => (value instanceof Symbol ? value.valueOf() : value);

export const ownValue = (object: object, key: PropertyKey): unknown =>
  Object.getOwnPropertyDescriptor(object, key)?.value;

/** The class whose `prototype` this is, if any. */
export function classOf(prototype: object): Callable | undefined {
  const owner = ownValue(prototype, "constructor");
  return typeof owner === "function" && owner.prototype === prototype ? (owner as Callable) : undefined;
}

/** The prototypes of `value`, nearest first. */
export function prototypesOf(value: object): object[] {
  const prototype = Object.getPrototypeOf(value);
  return prototype === null ? [] : [prototype, ...prototypesOf(prototype)];
}

/** The class of the objects that have this prototype. */
export const nearestClass = (prototype: object): Callable | undefined =>
  [prototype, ...prototypesOf(prototype)].map(classOf).find(Boolean);

/** Follows `path` from `root`. */
export function valueAt(root: unknown, path: readonly unknown[]): unknown {
  return path.reduce((value, key) => (value as Record<string, unknown> | undefined)?.[key as string], root);
}

/** A class of the language or the platform, perhaps from another realm, such as a notebook's. */
export function isGlobalClass(fn: Callable): boolean {
  const { name } = fn;
  const property = typeof name === "string" && Object.getOwnPropertyDescriptor(globalThis, name);
  // The user's own globals, such as a REPL's functions, are enumerable.
  if (!property || property.enumerable) return false;
  const global = Reflect.get(globalThis, name);
  return (
    global === fn || (typeof global === "function" && isNative(fn) && isNative(global) && "prototype" in fn)
  );
}

/** Where `holder` has `fn` as a method or an accessor. */
export function keyOf(holder: object, fn: object): [key: PropertyKey, part: string] | undefined {
  if (Array.isArray(holder) || ArrayBuffer.isView(holder)) return undefined;
  for (const key of Reflect.ownKeys(holder)) {
    const property = Object.getOwnPropertyDescriptor(holder, key) as PropertyDescriptor;
    const part = (["value", "get", "set"] as const).find((name) => property[name] === fn);
    if (part) return [key, part];
  }
}
