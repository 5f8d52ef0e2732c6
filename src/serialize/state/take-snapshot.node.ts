// Looks into values breadth first, within limits. It runs no getter but a module's.

import { hasRecipe } from "../../portable.ts";
import { isUsersFile } from "../closures/importable.node.ts";
import { internalsOf, privateFieldsOf, scopeWith, variableIn } from "../closures/inspector.node.ts";
import { isBuiltInValue } from "../closures/names.node.ts";
import { scriptOf, sourceOf } from "../closures/scripts.node.ts";
import { syntaxOf } from "../closures/syntax.node.ts";
import { isProxy } from "../host.node.ts";
import { classOf, isNative, isObject, ownValue, textOf } from "../reflect.ts";
import {
  CONTAINERS,
  exportAt,
  type Held,
  holdSimple,
  isNamespace,
  type Part,
  type Root,
  type Snapshot,
  setterAt,
  sizeOf,
  typeOf,
} from "./snapshot.ts";

/**
 * How closely a value is looked at:
 * - `public`: what a package shows. Names that begin with _ or $ are left out, and so are instances that lie deep.
 * - `setter`: a function that the user called for its effect, with the variables that it reaches.
 * - `own`: a value of the user's, with the variables that the user's functions reach, and all of its data.
 */
export type Look = "public" | "setter" | "own";

const LIMITS = {
  public: { depth: 6, entries: 2000, parts: 6000 },
  setter: { depth: 7, entries: 3000, parts: 1500 },
  own: { depth: 64, entries: 2 ** 24, parts: 2 ** 22 },
};
/** Each costs a round with the inspector, here and in every worker. */
const MAX_SETTER_FUNCTIONS = 24;

/** Names of values that mean something only in the thread or process that has them. */
const HANDLE =
  /^_*(fd|pid|ptr|handle|isMainThread|threadId|workerData|parentPort|std(in|out|err))$|(Fd|Ptr|Handle)$/;

/** `x ??= …`, or a test that `x` is unset followed by `x = …`. */
const SET_AT_FIRST_USE =
  /([#\w$]+)\s*(?:\?\?=|\|\|=)|(?:!|\b)(?:this\.)?([#\w$]+)\s*(?:===?\s*(?:null|undefined|void 0)\s*)?(?:\)|\|\||&&)\s*[{(]?\s*(?:this\.)?\2\s*=[^=]/g;

interface Visit {
  readonly value: object;
  readonly part: Part;
  readonly look: Look;
  readonly depth: number;
  /** Whether it was reached as a variable or a root, and so may be called by the function before it. */
  readonly mayBeCalled: boolean;
}

export class SnapshotTaker {
  readonly #parts: Part[] = [];
  readonly #roots: Root[] = [];
  readonly #ids = new Map<object, number>();
  readonly #lazy = new Set<string>();
  readonly #queue: Visit[] = [];
  #functionsRead = 0;

  /** What is added first is looked at first, and a value is looked at once. */
  add(root: Omit<Root, "value">, value: unknown, look: Look): void {
    this.#roots.push({ ...root, value: this.#hold(value, look, 0, true) });
    const limit = this.#parts.length + LIMITS[look].parts;
    for (let i = 0; i < this.#queue.length && this.#parts.length < limit; i++) this.#lookInto(this.#queue[i]);
    this.#queue.length = 0;
  }

  /** Adds the assignment to `root.path` in `source`. */
  addAssignment(root: Omit<Root, "value">, source: unknown): void {
    const assigned = this.#hold(exportAt(source, root.path), "public", 2);
    this.add({ ...root, assigned }, setterAt(source, root.path), "setter");
  }

  has(value: unknown): boolean {
    return this.#ids.has(value as object);
  }

  /** Lets later roots be looked at anew. */
  forget(): void {
    this.#ids.clear();
  }

  toJson(reports: Snapshot["reports"]): string {
    return JSON.stringify({ roots: this.#roots, parts: this.#parts, lazy: [...this.#lazy], reports });
  }

  #hold(value: unknown, look: Look, depth: number, mayBeCalled = false): Held {
    if (isObject(value) && (isProxy(value) || isBuiltInValue(value) || hasRecipe(value))) return ["unknown"];
    const simple = holdSimple(value);
    if (simple !== undefined || !isObject(value)) return simple as Held;
    if (!this.#ids.has(value)) {
      const part = { type: typeOf(value) };
      this.#ids.set(value, this.#parts.push(part) - 1);
      if (depth < LIMITS[look].depth) this.#queue.push({ value, part, look, depth, mayBeCalled });
    }
    return ["part", this.#ids.get(value) as number];
  }

  #lookInto({ value, part, look, depth, mayBeCalled }: Visit): void {
    const isFunction = typeof value === "function";
    const isInstance = !isFunction && !CONTAINERS[part.type] && !ArrayBuffer.isView(value);
    const owner = isInstance ? classOf(Object.getPrototypeOf(value)) : undefined;
    const code = isFunction ? value : owner;
    if (look === "own" && (isFunction || isInstance) && !(code && isUsers(code))) return;
    if (look === "public" && isInstance && depth > 1) return;
    if (ArrayBuffer.isView(value) && (look !== "own" || !("length" in value))) return;

    const all = entriesOf(value, LIMITS[look].entries, look !== "setter");
    const isShown = (key: unknown) =>
      typeof key !== "string" || !(HANDLE.test(key) || (look === "public" && /^[_$]./.test(key)));
    const entries = all?.filter(([key]) => !isObject(key) && typeof key !== "symbol" && isShown(key));
    const hold = (member: unknown, called = false) => this.#hold(member, look, depth + 1, called);
    part.entries = entries?.map(([key, member]) => [holdSimple(key) as Held, hold(member, look === "own")]);
    part.isWhole = entries && entries.length === sizeOf(value);
    if (!all && look !== "public") part.size = sizeOf(value);

    if (look === "public" || !code || isNative(code)) return;
    this.#noteLazy(textOf(code));
    if (!isFunction && look === "own") {
      const fields = privateFieldsOf(value).filter(([name]) => isShown(name.slice(1)));
      part.hidden = fields.map(([name, field]) => [name, hold(field)]);
      part.entries?.push(["constructor", hold(owner, true)]);
    } else if (
      isFunction &&
      mayBeCalled &&
      (look === "own" || this.#functionsRead++ < MAX_SETTER_FUNCTIONS)
    ) {
      part.hidden = variablesOf(value).map(([name, variable]) => [name, hold(variable, true)]);
    }
  }

  #noteLazy(text: string): void {
    for (const match of text.matchAll(SET_AT_FIRST_USE)) this.#lazy.add(match[1] ?? match[2]);
  }
}

function isUsers(fn: object): boolean {
  return isUsersFile(scriptOf(fn, internalsOf(fn).location)?.url ?? "");
}

function entriesOf(value: object, most: number, withMethods: boolean): [unknown, unknown][] | undefined {
  if (value instanceof Map || value instanceof Set)
    return value.size > most ? undefined : [...value.entries()];
  if (Array.isArray(value) || ArrayBuffer.isView(value)) {
    const list = value as unknown[];
    return list.length > most ? undefined : [...list.entries()];
  }
  const isPrototype = classOf(value) !== undefined;
  const keys = isPrototype ? Object.getOwnPropertyNames(value) : Object.keys(value);
  if (keys.length > most) return undefined;
  const methods = withMethods && typeof value === "function" && ownValue(value, "prototype");
  if (methods && Reflect.ownKeys(methods).length > 1) keys.push("prototype");
  const runsGetters = isNamespace(value);
  return keys.flatMap((key): [string, unknown][] => {
    try {
      if (runsGetters) return [[key, Reflect.get(value, key)]];
      const isData = "value" in (Object.getOwnPropertyDescriptor(value, key) as PropertyDescriptor);
      return isData && key !== "constructor" ? [[key, ownValue(value, key)]] : [];
    } catch {
      // An export that is not initialised yet.
      return [];
    }
  });
}

/** Counters are left out, and so are constants that are no objects: only a module's start can have set those apart. */
function variablesOf(fn: object): [string, unknown][] {
  const text = textOf(fn);
  const { scopes, location } = internalsOf(fn);
  const script = scriptOf(fn, location);
  if (!script || script.url.startsWith("node:")) return [];
  return [...syntaxOf(text).free].flatMap(([name, uses]): [string, unknown][] => {
    const scope = scopeWith(scopes, name);
    if (!scope || HANDLE.test(name)) return [];
    const value = variableIn(scope, name);
    const counts = uses.some(({ node }) => syntaxOf(text).parents.get(node)?.type === "UpdateExpression");
    return isObject(value) || !(counts || isConstant(name, sourceOf(script))) ? [[name, value]] : [];
  });
}

export const isConstant = (name: string, source: string): boolean =>
  new RegExp(`\\bconst\\s+${name.replaceAll("$", "\\$")}\\s*=`).test(source);
