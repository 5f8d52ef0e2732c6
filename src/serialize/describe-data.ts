// Describes objects: plain data, the language's containers, and instances of classes built on them.
import { Description, madeFrom, PER_WORKER, Refusal } from "./description.ts";
import { isNodeBuffer, isPooled } from "./host.node.ts";
import type { Kind, Shape } from "./packet.ts";
import { addProperties, type Key } from "./properties.ts";

const OBJECT: Shape = { kind: "object", needs: 0 };
const ARRAY: Shape = { kind: "array", needs: 1 };

/** An object's built-in state, and the own keys that this leaves out. */
interface Parts {
  readonly kind: Kind;
  readonly needs?: unknown[];
  readonly contents?: unknown[];
  readonly keys?: Key[];
  readonly label?: (index: number) => string;
}

export const describePlainObject = (value: object): Description =>
  addProperties(new Description(OBJECT, []), value, Reflect.ownKeys(value));

export function describePlainArray(value: unknown[]): Description {
  const { contents, keys } = arrayParts(value);
  const description = new Description(ARRAY, [value.length as unknown].concat(contents));
  description.label = elementLabel;
  return addProperties(description, value, keys);
}

const elementLabel = (slot: number) => `[${slot - 1}]`;

function arrayParts(value: unknown[]): { contents: unknown[]; keys: Key[] } {
  // Own keys come as indices, "length", then the rest. A sparse array's elements travel as properties.
  const keys = Reflect.ownKeys(value);
  if (keys[value.length] !== "length") return { contents: [], keys: keys.filter((key) => key !== "length") };
  const contents =
    Object.getPrototypeOf(value) === Array.prototype ? value : Array.prototype.values.call(value);
  return { contents: contents === value ? value : [...contents], keys: keys.slice(value.length + 1) };
}

function viewParts(view: ArrayBufferView, type: string): Parts {
  const length = type === "DataView" ? view.byteLength : (view as Uint8Array).length;
  const own = isPooled(view) ? new Uint8Array(view as Uint8Array) : view;
  return {
    kind: "view",
    needs: [isNodeBuffer(view) ? "Buffer" : type, own.buffer, own.byteOffset, length],
    keys: [],
  };
}

const construct = (...needs: unknown[]): Parts => ({ kind: "construct", needs });
const boxed = (value: object): Parts => ({ kind: "boxed", needs: [value.valueOf()], keys: [] });

function errorParts(error: Error): Parts {
  // Newer engines keep `stack` behind a native accessor.
  const keys = Reflect.ownKeys(error).filter((key) => key !== "stack");
  return { kind: "error", needs: [error.stack], keys };
}

const VIEWS = "Int8 Uint8 Uint8Clamped Int16 Uint16 Int32 Uint32 Float16 Float32 Float64 BigInt64 BigUint64"
  .split(" ")
  .map((type) => `${type}Array`)
  .concat("DataView");

const ERRORS = ["", "Aggregate", "Eval", "Range", "Reference", "Suppressed", "Syntax", "Type", "URI"];

/** The global classes whose instances can be copied, by name. */
export const COPYABLE: Record<string, (value: never, weakEntries?: unknown) => Parts> = Object.assign(
  Object.create(null),
  {
    Object: (): Parts => ({ kind: "object" }),
    Array: (value: unknown[]): Parts => ({
      kind: "array",
      needs: [value.length],
      ...arrayParts(value),
      label: (index) => `[${index}]`,
    }),
    Map: (value: Map<unknown, unknown>): Parts => {
      const contents: unknown[] = [];
      Map.prototype.forEach.call(value, (entry, key) => contents.push(key, entry));
      return { kind: "map", contents, label: (index) => entryLabel(contents[index - (index % 2)], index) };
    },
    Set: (value: Set<unknown>): Parts => ({
      kind: "set",
      contents: [...Set.prototype.values.call(value)],
      label: (index) => `.values()[${index}]`,
    }),
    WeakMap: (_: object, entries: unknown) => ({ ...construct("WeakMap"), contents: [entries] }),
    WeakSet: (_: object, entries: unknown) => ({ ...construct("WeakSet"), contents: [entries] }),
    Date: (value: Date) => construct("Date", Date.prototype.getTime.call(value)),
    RegExp: (value: RegExp) => construct("RegExp", value.source, value.flags),
    URL: (value: URL) => ({ ...construct("URL", value.href), keys: Object.keys(value) }),
    URLSearchParams: (value: object) => ({ ...construct("URLSearchParams", String(value)), keys: [] }),
    TextEncoder: () => ({ ...construct("TextEncoder"), keys: [] }),
    TextDecoder: ({ encoding, fatal, ignoreBOM }: TextDecoder) => ({
      ...construct("TextDecoder", encoding, { fatal, ignoreBOM }),
      keys: [],
    }),
    DOMException: (value: DOMException) => ({
      ...construct("DOMException", value.message, value.name),
      keys: [],
    }),
    Buffer: (value: Uint8Array) => viewParts(value, "Uint8Array"),
    ...Object.fromEntries(["Number", "String", "Boolean", "BigInt", "Symbol"].map((name) => [name, boxed])),
    ...Object.fromEntries(VIEWS.map((name) => [name, (view: ArrayBufferView) => viewParts(view, name)])),
    ...Object.fromEntries(ERRORS.map((name) => [`${name}Error`, errorParts])),
  },
);

function entryLabel(key: unknown, index: number): string {
  if (index % 2 === 0) return `.keys()[${index / 2}]`;
  const printable = typeof key === "string" || typeof key === "number";
  return printable ? `.get(${JSON.stringify(key)})` : `.values()[${(index - 1) / 2}]`;
}

export interface PrivateFields {
  readonly depth: number;
  readonly names: readonly string[];
  readonly values: readonly unknown[];
}

const shapes = new Map<string, Shape>();

/** Describes an object built on the copyable class `base`. `prototype` is undefined if it is that class's own. */
export function describeInstance(
  value: object,
  base: string,
  prototype: object | null | undefined,
  fields: readonly PrivateFields[] = [],
  weakEntries?: unknown,
): Description {
  const {
    kind,
    needs = [],
    contents = [],
    keys = Reflect.ownKeys(value),
    label,
  } = partsOf(value, base, weakEntries);
  const derived = prototype !== undefined;
  const leading = derived ? [prototype, ...needs] : needs;
  const privates = fields.length > 0 ? fields.map(({ depth, names }) => ({ depth, names })) : undefined;
  const key = `${kind} ${leading.length} ${derived} ${privates && JSON.stringify(privates)}`;
  if (!shapes.has(key)) shapes.set(key, { kind, needs: leading.length, derived, privates });
  const slots = leading.concat(contents, ...fields.map(({ values }) => values));
  const description = new Description(shapes.get(key) as Shape, slots);
  description.label = (slot) => {
    const index = slot - leading.length;
    if (index < 0) return undefined;
    if (index < contents.length) return label?.(index);
    return `.${fields.flatMap(({ names }) => names)[index - contents.length]}`;
  };
  return addProperties(description, value, keys);
}

function partsOf(value: object, base: string, weakEntries: unknown): Parts {
  try {
    return COPYABLE[base](value as never, weakEntries);
  } catch {
    throw new Refusal(`inherits from ${base} without being one; ${PER_WORKER}`);
  }
}

/** Describes a symbol that every thread has. */
export function describeSharedSymbol(symbol: symbol): Description | undefined {
  const key = Symbol.keyFor(symbol);
  if (key !== undefined) return madeFrom("symbol", key, true);
  const name = symbol.description?.replace(/^Symbol\./, "") ?? "";
  const isWellKnown = Reflect.get(Symbol, name) === symbol;
  return isWellKnown ? madeFrom("global", "Symbol", name) : undefined;
}
