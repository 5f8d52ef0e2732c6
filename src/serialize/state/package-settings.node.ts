// What the main thread has done to one package, for a worker's own copy of that package.

import { isPlainObject } from "../../checks.ts";
import type { Loaded } from "../closures/loads.node.ts";
import { makerOf } from "../closures/makers.node.ts";
import { outlineOf, type Touch } from "../closures/outline.node.ts";
import { type Script, sourceOf } from "../closures/scripts.node.ts";
import { entriesFor, isWeak } from "../closures/weak.node.ts";
import { type Description, madeFrom } from "../description.ts";
import { isProxy } from "../host.node.ts";
import { isObject, ownValue, prototypesOf } from "../reflect.ts";
import { carryState } from "./carry.node.ts";
import { setInGlobal } from "./effects.node.ts";
import { exportAt, isNamespace, type Root, setterAt } from "./snapshot.ts";
import { SnapshotTaker } from "./take-snapshot.node.ts";

/** One of the package's entry points that the user's scripts load. */
export interface Entry extends Loaded {
  readonly label: string;
  /** The statements about it that run on the main thread only. */
  readonly touches: Touch[];
}

/** `setsItselfUp` says that the code that travels has statements of its own about the package. */
export async function describeSettings(
  name: string,
  entries: readonly Entry[],
  setsItselfUp: boolean,
  mayTravel: (value: unknown) => boolean,
): Promise<Description> {
  const taker = new SnapshotTaker();
  const sources = await Promise.all(entries.map((entry) => entry.exports()));
  for (const [source, { label }] of entries.entries()) {
    for (const path of rootsOf(Object(sources[source])))
      taker.add({ label, source, path }, exportAt(sources[source], path), "public");
  }
  const singletons = Reflect.ownKeys(globalThis).filter((key) => taker.has(ownValue(globalThis, key)));
  taker.forget();
  for (const [source, { label, touches }] of entries.entries()) {
    for (const { how, path } of new Map(
      touches.map((touch) => [`${touch.how} ${touch.path}`, touch]),
    ).values()) {
      const names = path.filter((key, depth) => depth > 0 || key !== "default");
      addSetter(taker, { label: [label, ...names].join("."), source, path }, how, sources[source]);
    }
  }
  const isTouched = entries.some(({ touches }) => touches.length > 0);
  const json = taker.toJson(isTouched ? "all" : setsItselfUp ? "none" : "settings");
  return madeFrom("call", carryState, name, json, ...entries.map((entry) => madeFrom(...entry.name))).with(
    singletons.flatMap((key) => describeSingleton(key, mayTravel)),
  );
}

/** A default export comes first, since it is what the user knows by the package's name. */
function rootsOf(exports: object): string[][] {
  const main = isNamespace(exports) && Reflect.get(exports, "default");
  if (!isObject(main)) return [[]];
  // Which members of a CommonJS module are named exports too depends on who loaded it.
  const repeatsMain = Object.keys(exports).every(
    (key) => /^(default|module\.exports)$/.test(key) || ownValue(main, key) === Reflect.get(exports, key),
  );
  return repeatsMain ? [["default"]] : [["default"], []];
}

function addSetter(
  taker: SnapshotTaker,
  root: Omit<Root, "value">,
  how: Touch["how"],
  exports: unknown,
): void {
  const value = exportAt(exports, root.path);
  if (how === "assign") taker.addAssignment(root, exports);
  if (how !== "call" || typeof value !== "function") return;
  const label = `${root.label}(…)`;
  taker.add({ ...root, label }, value, "setter");
  const path = root.path.slice(0, -1);
  const receiver = exportAt(exports, path);
  if (path.length > 0 && typeof receiver === "object")
    taker.add({ ...root, label, path }, receiver, "setter");
}

/**
 * A package keeps an object on the global object so that all its copies share it: that is state, never code. So its
 * functions travel too, and so do the entries of its weak collections.
 */
function describeSingleton(key: string | symbol, mayTravel: (value: unknown) => boolean): unknown[] {
  const singleton = ownValue(globalThis, key);
  if (typeof singleton !== "object" || singleton === null || Object.keys(singleton).length > 32) return [];
  return Object.keys(singleton).flatMap((field): unknown[] => {
    const value = ownValue(singleton, field);
    if (!isObject(value) || isProxy(value)) return [];
    if (isWeak(value)) return [entriesFor(value, madeFrom("member", madeFrom("global", key), field))];
    const holdsCode = [
      value,
      ...Object.values(Object.getOwnPropertyDescriptors(value)).map((own) => own.value),
    ].some((member) => typeof member === "function");
    const isCopied = typeof value === "function" || Object.getPrototypeOf(value) === Object.prototype;
    return holdsCode && isCopied && mayTravel(value)
      ? [madeFrom("call", setInGlobal, key, field, value)]
      : [];
  });
}

/** A setter of a package's instance, as in `logger.level = "warn"`, may store its value in the package instead. */
export function describeAssignments(name: string, instance: unknown, script: Script): Description[] {
  if (typeof instance !== "object" || instance === null || isProxy(instance) || isPlainObject(instance))
    return [];
  if (!sourceOf(script).includes(`${name}.`)) return [];
  const hasSetters = prototypesOf(instance)
    .slice(0, -1)
    .some((level) => Object.values(Object.getOwnPropertyDescriptors(level)).some(({ set }) => set));
  const maker = hasSetters && makerOf(instance);
  const keys = maker
    ? [...(outlineOf(script).assigned.get(name) ?? [])].filter((key) => setterAt(instance, [key]))
    : [];
  if (keys.length === 0) return [];
  const taker = new SnapshotTaker();
  for (const key of keys) taker.addAssignment({ label: `${name}.${key}`, source: 0, path: [key] }, instance);
  return [madeFrom("call", carryState, maker, taker.toJson("all"), instance)];
}
