// Plain values that are only keys to state elsewhere: a copy of one would look whole, and be wrong.
import { PER_WORKER, Refusal } from "../description.ts";
import { isProxy } from "../host.node.ts";
import { isObject, ownValue } from "../reflect.ts";
import { allWeakMaps } from "./inspector.node.ts";
import { type Script, sourceOf } from "./scripts.node.ts";

const OPENED = /([#\w$]+)\s*(?:(?:\?\?|\|\|)?=|:)\s*(?:\(0,\s*)?[\w$.]*\bopenSync\b/g;

/** Whether `script` gives the variable or field `name` a file descriptor, which another process does not have. */
export function isDescriptor(name: string, value: unknown, script: Script): boolean {
  if (!Number.isInteger(value) || (value as number) <= 2 || !sourceOf(script).includes("openSync"))
    return false;
  return [...sourceOf(script).matchAll(OPENED)].some((match) => match[1] === name);
}

/** Whether a prototype has a method that gives back something that its instance holds outside itself. */
export const isDisposable = (prototype: object): boolean =>
  ["dispose", "free", "release", "deleteLater"].some(
    (name) => typeof ownValue(prototype, name) === "function",
  );

const fieldsOf = (value: object) => Object.keys(value).map((key) => [key, ownValue(value, key)] as const);

const hasPointer = (value: object) =>
  fieldsOf(value).some(
    ([key, field]) => /ptr$|^pointer$/i.test(key) && typeof field === "number" && field > 0,
  );

export class Handles {
  #weakMaps: WeakMap<object, unknown>[] | undefined;

  /** Refuses a disposable instance that points into WebAssembly's memory, or holds the key of a table elsewhere. */
  check(instance: object): void {
    const tokens = fieldsOf(instance)
      .map(([, field]) => field)
      .filter((field): field is object => isObject(field) && !isProxy(field))
      .filter((field) => Object.getPrototypeOf(field) === Object.prototype);
    if (hasPointer(instance) || tokens.some((token) => hasPointer(token) || this.#isKey(token))) {
      throw new Refusal(`is only a handle to memory of this thread; ${PER_WORKER}`);
    }
  }

  #isKey(token: object): boolean {
    if (Reflect.ownKeys(token).length > 1) return false;
    this.#weakMaps ??= allWeakMaps();
    return this.#weakMaps.some((map) => WeakMap.prototype.has.call(map, token));
  }
}
