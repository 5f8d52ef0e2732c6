// Runs in a worker: gives its own values the plain data that the main thread's hold, and reports what else differs.
import { portable } from "../../portable.ts";
import { internalsOf, privateFieldsOf, release, scopeWith, variableIn } from "../closures/inspector.node.ts";
import { copies } from "../compile.ts";
import { checkLater } from "../drift.ts";
import { isProxy } from "../host.node.ts";
import { keyLabel } from "../properties.ts";
import { isObject } from "../reflect.ts";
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
  simpleValue,
  sizeOf,
  typeOf,
} from "./snapshot.ts";

/** `subject` names the package or the value, and `sources` are this worker's counterparts of the snapshot's. */
export function carryState(subject: string, json: string, ...sources: unknown[]): void {
  const snapshot: Snapshot = JSON.parse(json);
  if (new Comparison(snapshot, sources, true).run().size === 0) return;
  checkLater(() => {
    const labels = [...new Comparison(snapshot, sources, false).run()].filter(
      (label) =>
        snapshot.reports === "all" || (snapshot.reports === "settings" && LIKE_A_SETTING.test(label)),
    );
    if (labels.length === 0) return undefined;
    return (
      `Workers do not get what the main thread did to ${subject}, so their results may differ: ` +
      `${labels.slice(0, 3).join(", ")}${labels.length > 3 ? " and more" : ""}. ` +
      "Do that setup inside perWorker(() => …), and use what it returns."
    );
  });
}

const LIKE_A_SETTING = /config|setting|option|default|plugin|prototype/i;

const NOT_PLAIN = Symbol();
/** An accessor, which is not run. */
const UNSEEN = Symbol();

const partNumber = (held: Held) =>
  Array.isArray(held) && held[0] === "part" ? (held[1] as number) : undefined;

const hasInside = (part: Part | undefined) =>
  Boolean(part && (part.entries?.length || part.hidden?.length || part.size || part.type === "Array"));

class Comparison {
  readonly #snapshot: Snapshot;
  readonly #sources: readonly unknown[];
  readonly #carries: boolean;
  readonly #differences = new Set<string>();
  readonly #visited = new Set<Part>();
  readonly #built = new Map<Part, unknown>();
  #root!: Root;
  #usedInspector = false;

  constructor(snapshot: Snapshot, sources: readonly unknown[], carries: boolean) {
    this.#snapshot = snapshot;
    this.#sources = sources;
    this.#carries = carries;
  }

  /** Gives the labels of what differed, whether it was then carried or not. */
  run(): Set<string> {
    for (const root of this.#snapshot.roots) {
      this.#root = root;
      const source = this.#sources[root.source];
      if (root.assigned !== undefined && this.#carries) this.#assign(root, source);
      if (root.assigned !== undefined)
        this.#compareInside(root.assigned, exportAt(source, root.path), root.label, this.#carries);
      const live = (root.assigned === undefined ? exportAt : setterAt)(source, root.path);
      if (this.#isAlike(root.value, live)) this.#compareInside(root.value, live, root.label, this.#carries);
      else this.#differences.add(root.label);
    }
    if (this.#usedInspector) release();
    return this.#differences;
  }

  /** Repeats an assignment with the value that the main thread reads there, or else with what its setter stored. */
  #assign({ assigned, value, path }: Root, source: unknown): void {
    const setter = setterAt(source, path);
    const live = isObject(setter) ? this.#hiddenOf(setter) : undefined;
    const stored = (this.#part(value)?.hidden ?? []).filter(
      ([name, held]) => !this.#isAlike(held, live?.(name)),
    );
    const read = this.#isAlike(assigned as Held, exportAt(source, path)) ? [] : [assigned as Held];
    const plain = [...read, ...stored.map(([, held]) => held)]
      .map((held) => this.#build(held))
      .filter((made) => made !== NOT_PLAIN);
    if (plain.length > 0)
      Reflect.set(Object(exportAt(source, path.slice(0, -1))), path[path.length - 1], plain[0]);
  }

  #part(held: Held): Part | undefined {
    return this.#snapshot.parts[partNumber(held) ?? -1];
  }

  /** Equal, for a simple value. For a part, of the same type, whatever it holds. */
  #isAlike(held: Held, live: unknown): boolean {
    if (live === UNSEEN || (Array.isArray(held) && held[0] === "unknown")) return true;
    if (isObject(live) && (isProxy(live) || copies.has(live))) return true;
    const part = this.#part(held);
    if (part) return isObject(live) && typeOf(live) === part.type;
    return held === live || JSON.stringify(held) === JSON.stringify(holdSimple(live));
  }

  /** A copy of the main thread's value, if that is plain data throughout. */
  #build(held: Held): unknown {
    const part = this.#part(held);
    if (!part) return Array.isArray(held) && held[0] === "unknown" ? NOT_PLAIN : simpleValue(held);
    if (this.#built.has(part)) return this.#built.get(part);
    const made = part.isWhole ? CONTAINERS[part.type]?.() : undefined;
    this.#built.set(part, made ?? NOT_PLAIN);
    for (const [key, member] of made ? (part.entries ?? []) : []) {
      const value = this.#build(member);
      if (value === NOT_PLAIN) this.#built.set(part, NOT_PLAIN);
      else write(made as object, simpleValue(key), value);
    }
    return this.#built.get(part);
  }

  #compareInside(held: Held, live: unknown, label: string, carries: boolean): void {
    const part = this.#part(held);
    if (!part || !isObject(live) || isProxy(live) || typeOf(live) !== part.type || this.#visited.has(part))
      return;
    this.#visited.add(part);
    const inside: [Held, unknown, () => string][] = [];
    const changes: [key: unknown, value: unknown][] = [];
    let isBlocked = false;
    const isUnset = (name: unknown, value: unknown) =>
      value === undefined || value === null ? this.#snapshot.lazy.includes(name as string) : false;

    for (const [heldKey, member] of part.entries ?? []) {
      const key = simpleValue(heldKey);
      const value = read(live, key);
      const name = () => (this.#isCalled ? label : label + keyLabel(String(key)));
      if (this.#isAlike(member, value)) {
        if (hasInside(this.#part(member))) inside.push([member, value, name]);
        continue;
      }
      const copy = this.#build(member);
      if (copy === NOT_PLAIN) isBlocked = true;
      else changes.push([key, copy]);
      if (!isUnset(key, value)) this.#differences.add(name());
    }
    if (Array.isArray(live) && part.isWhole && live.length !== part.entries?.length) {
      changes.push(["length", part.entries?.length]);
      this.#differences.add(label);
    }
    if (part.size !== undefined && part.size !== sizeOf(live)) this.#differences.add(label);
    const hidden = part.hidden?.length ? this.#hiddenOf(live) : undefined;
    for (const [name, member] of part.hidden ?? []) {
      const value = hidden?.(name);
      const place = () =>
        this.#isCalled ? label : name.startsWith("#") ? `${label}.${name}` : `the variable ${name}`;
      if (this.#isAlike(member, value)) inside.push([member, value, place]);
      else if (!isUnset(name, value)) this.#differences.add(place());
    }
    // Half of a change is worse than none: a flag that says that a plugin is installed must not come without it.
    const mayChange = carries && (!isBlocked || isNamespace(live));
    if (mayChange) for (const [key, value] of changes) write(live, key, value);
    for (const [member, value, name] of inside) this.#compareInside(member, value, name(), mayChange);
  }

  /** What lies behind a call is the package's own business, so it goes by the call's name. */
  get #isCalled(): boolean {
    return this.#root.label.endsWith("…)") || this.#root.assigned !== undefined;
  }

  #hiddenOf(live: object): (name: string) => unknown {
    this.#usedInspector = true;
    if (typeof live !== "function") {
      const fields = new Map(privateFieldsOf(live));
      return (name) => fields.get(name);
    }
    const { scopes } = internalsOf(live);
    return (name) => {
      const scope = scopeWith(scopes, name);
      return scope ? variableIn(scope, name) : UNSEEN;
    };
  }
}

function read(holder: object, key: unknown): unknown {
  if (holder instanceof Map) return holder.get(key);
  if (holder instanceof Set) return holder.has(key) ? key : undefined;
  if (key === "constructor" || isNamespace(holder)) return Reflect.get(holder, key as string);
  const property = Object.getOwnPropertyDescriptor(holder, key as string);
  if (property) return "value" in property ? property.value : UNSEEN;
  // An inherited accessor may be one that stores its value here at its first use.
  for (let level = holder; level; level = Object.getPrototypeOf(level))
    if (Object.getOwnPropertyDescriptor(level, key as string)?.get) return UNSEEN;
}

function write(holder: object, key: unknown, value: unknown): void {
  if (holder instanceof Map) holder.set(key, value);
  else if (holder instanceof Set) holder.add(key);
  else if (Object.hasOwn(holder, key as string)) Reflect.set(holder, key as string, value);
  else
    Reflect.defineProperty(holder, key as string, {
      value,
      writable: true,
      enumerable: true,
      configurable: true,
    });
}

portable(import.meta.url, { carryState });
