// What a function has besides its text and its variables.
import { Description, madeFrom } from "../description.ts";
import { addProperties, type Key } from "../properties.ts";
import { type Callable, classOf, isClass, keyOf, textOf } from "../reflect.ts";
import { classAround, levelsOf } from "./context.node.ts";
import { isOwn } from "./importable.node.ts";
import type { Internals } from "./inspector.node.ts";
import { keysToCopy } from "./rewrite-class.node.ts";
import { scriptOf } from "./scripts.node.ts";
import { syntaxOf } from "./syntax.node.ts";

const GIVEN_KEYS: readonly Key[] = ["arguments", "caller", "prototype"];

/** The prototype that was set on a function: an old-style parent class, or a class whose instances can be called. */
export function customPrototype(fn: Callable): [object | null] | undefined {
  const prototype = Object.getPrototypeOf(fn);
  const isStandard = prototype && /^(Async)?(Generator)?Function$/.test(classOf(prototype)?.name ?? "");
  return isClass(fn) || isStandard ? undefined : [prototype];
}

export function describeBound(fn: Callable, wraps: unknown[]): Description {
  const prototype = customPrototype(fn) ?? [];
  const needs = [...prototype, ...wraps];
  const description = new Description(
    { kind: "bound", needs: needs.length, derived: prototype.length > 0 },
    needs,
  );
  description.label = (slot) => {
    const index = slot - prototype.length;
    return index > 1 ? `bound argument ${index - 1}` : [undefined, 'bound "this"'][index];
  };
  return addProperties(description, fn, functionKeys(fn));
}

/** A method that is passed on its own is taken from its class, so that it stays the class's. */
export function describeMethod(
  fn: Callable,
  internals: Internals,
  holders: object[],
): Description | undefined {
  const text = textOf(fn);
  const script = scriptOf(fn, internals.location);
  const isOthers = !script || script.url.startsWith("node:") || isOwn(script.url);
  if (!isOthers && (syntaxOf(text).root.type !== "Property" || syntaxOf(text).freePrivates.length > 0))
    return undefined;
  for (const level of levelsOf(holders)) {
    const isHome = isOthers ? classOf(level) : classAround(level, text, internals);
    const place = isHome && keyOf(level, fn);
    if (place) return madeFrom("member", level, ...place);
  }
}

export function functionKeys(fn: Callable): Key[] {
  const keys = Reflect.ownKeys(fn).filter((key) => !GIVEN_KEYS.includes(key));
  // A prototype that was replaced by a plain object is data like any other.
  const isReplaced = fn.prototype && !classOf(fn.prototype) && Reflect.ownKeys(fn.prototype).length > 0;
  return isReplaced || (fn.prototype && classOf(fn.prototype) && classOf(fn.prototype) !== fn)
    ? [...keys, "prototype"]
    : keys;
}

/** What was added to a function's prototype after it was defined. */
export function describePrototype(fn: Callable): Description | undefined {
  const { prototype } = fn;
  if (!prototype || classOf(prototype) !== fn) return undefined;
  const keys = isClass(fn)
    ? keysToCopy(fn, false)
    : Reflect.ownKeys(prototype).filter((key) => key !== "constructor");
  const parent = Object.getPrototypeOf(prototype);
  if (keys.length === 0 && (isClass(fn) || parent === Object.prototype)) return undefined;
  return addProperties(
    new Description({ kind: "member", needs: 3, derived: true }, [parent, fn, "prototype"]),
    prototype,
    keys,
  );
}
