// What some of the main thread's values hold, as JSON, for a worker to compare with its own.
import { isObject, ownValue, textOf } from "../reflect.ts";

/** A value in a slot: JSON's own, a tagged one, or the number of a `Part`. */
export type Held =
  | string
  | number
  | boolean
  | null
  | readonly ["part", number]
  | readonly ["undefined" | "unknown"]
  | readonly ["number" | "bigint" | "Date" | "URL", string]
  | readonly ["RegExp", string, string];

export type Entry = readonly [key: Held, value: Held];

export interface Part {
  /** What it is: one of `CONTAINERS`, a class's name, or a function's mark. */
  readonly type: string;
  /** Absent if it was not looked into. */
  entries?: Entry[];
  /** Whether `entries` are all that it holds, so that another can be made from them. */
  isWhole?: boolean;
  /** How many entries it has, if they are too many to list. */
  size?: number;
  /** A function's variables, or an instance's private fields. */
  hidden?: (readonly [name: string, value: Held])[];
}

export interface Root {
  /** How the user knows it. */
  readonly label: string;
  /** Which of the values that come with the snapshot it is found in, and where. */
  readonly source: number;
  readonly path: readonly string[];
  /** What the user assigned to `path`, as it reads now. `value` is then the setter, if there is one. */
  readonly assigned?: Held;
  readonly value: Held;
}

export interface Snapshot {
  readonly roots: Root[];
  readonly parts: Part[];
  /** The variables and fields that the code sets when it first needs them. */
  readonly lazy: string[];
  /**
   * Which of the differences that cannot be carried are reported: `settings` where no statement of the user's is seen
   * to have made any, so that a package's caches are left out, and `none` where the worker's own code will make them.
   */
  readonly reports: "all" | "settings" | "none";
}

export const CONTAINERS: Record<string, (() => object) | undefined> = Object.assign(Object.create(null), {
  Object: () => ({}),
  Array: () => [],
  Map: () => new Map(),
  Set: () => new Set(),
});

export function typeOf(value: object): string {
  if (typeof value === "function") return `function ${textOf(value).length}`;
  const prototype = Object.getPrototypeOf(value);
  const owner = prototype && ownValue(prototype, "constructor");
  return prototype === null ? "Object" : (isObject(owner) && String(ownValue(owner, "name"))) || "instance";
}

/** A value that needs no `Part`, as a slot holds it. */
export function holdSimple(value: unknown): Held | undefined {
  if (value === undefined) return ["undefined"];
  if (typeof value === "symbol") return ["unknown"];
  if (typeof value === "bigint") return ["bigint", String(value)];
  if (typeof value === "number" && !Number.isFinite(value)) return ["number", String(value)];
  if (!isObject(value)) return value as Held;
  if (value instanceof RegExp && Object.hasOwn(value, "lastIndex"))
    return ["RegExp", value.source, value.flags];
  const type = typeof value === "object" && typeOf(value);
  if (type === "Date") return ["Date", String(Number(value))];
  return type === "URL" && value instanceof URL ? ["URL", value.href] : undefined;
}

export function simpleValue(held: Held): unknown {
  if (!Array.isArray(held)) return held;
  const [tag, text, flags] = held as string[];
  if (tag === "number") return Number(text);
  if (tag === "bigint") return BigInt(text);
  if (tag === "Date") return new Date(Number(text));
  if (tag === "URL") return new URL(text);
  return tag === "RegExp" ? new RegExp(text, flags) : undefined;
}

/** Follows `path` from a module. A compiler's `.default` may have been the module itself. */
export function exportAt(exports: unknown, path: readonly string[]): unknown {
  return path.reduce(
    (value, key, depth) =>
      depth === 0 && key === "default" && !(key in Object(value)) ? value : Reflect.get(Object(value), key),
    exports,
  );
}

/** The setter that an assignment to `path` calls, if any. */
export function setterAt(exports: unknown, path: readonly string[]): unknown {
  let level = exportAt(exports, path.slice(0, -1));
  for (; isObject(level); level = Object.getPrototypeOf(level)) {
    const property = Object.getOwnPropertyDescriptor(level, path[path.length - 1]);
    if (property) return property.set;
  }
}

/** Its keys are a module's exports, which compilers turn into getters. */
export const isNamespace = (value: object): boolean =>
  ownValue(value, Symbol.toStringTag) === "Module" || ownValue(value, "__esModule") === true;

export function sizeOf(value: object): number {
  if (value instanceof Map || value instanceof Set) return value.size;
  return Array.isArray(value) ? value.length : Reflect.ownKeys(value).length;
}
