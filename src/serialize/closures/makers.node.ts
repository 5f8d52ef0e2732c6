// Whose code a value comes from.
import { isProxy } from "../host.node.ts";
import { classOf, isNative, isObject, ownValue, prototypesOf } from "../reflect.ts";
import { isOwn, packageOf } from "./importable.node.ts";
import { internalsOf } from "./inspector.node.ts";
import { type Script, scriptOf } from "./scripts.node.ts";

const scriptOfFunction = (fn: object) => scriptOf(fn, internalsOf(fn).location);

const methodsOf = (value: object) =>
  Array.isArray(value) || ArrayBuffer.isView(value)
    ? []
    : Object.getOwnPropertyNames(value)
        .map((key) => ownValue(value, key))
        .filter((member): member is object => typeof member === "function" && !isNative(member));

/** Where a prototype's class was written, or else its first method. */
export function scriptBehind(prototype: object): Script | undefined {
  const fn = classOf(prototype) ?? methodsOf(prototype)[0];
  return fn && scriptOfFunction(fn);
}

/** The package that made `value`, the empty string for a function of the user's, and undefined for anything else. */
export function makerOf(value: unknown): string | undefined {
  if (!isObject(value) || isProxy(value)) return undefined;
  const nameOf = (script: Script | undefined) =>
    script && !isOwn(script.url) ? packageOf(script.url) : undefined;
  if (typeof value === "function") {
    const script = scriptOfFunction(value);
    return nameOf(script) ?? (script?.url.startsWith("file:") && !isOwn(script.url) ? "" : undefined);
  }
  const script = prototypesOf(value).map(scriptBehind).find(Boolean);
  if (script) return nameOf(script);
  // One function of a package may be in an object of the user's, as a dataset's `get`.
  const makers = methodsOf(value).map((method) => nameOf(scriptOfFunction(method)));
  return makers.length > 1 && new Set(makers).size === 1 ? makers[0] : undefined;
}
