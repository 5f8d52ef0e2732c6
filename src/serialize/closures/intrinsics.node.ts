// Built-in functions that no plain path of names leads to: accessors, methods under symbols, and the members of
// prototypes that have no global. Libraries keep them in variables, to be safe from patches.
import { portable } from "../../portable.ts";
import { type Description, madeFrom } from "../description.ts";
import { isProxy } from "../host.node.ts";
import { isObject, keyOf, ownValue } from "../reflect.ts";

const { getPrototypeOf } = Object;

const HIDDEN: Record<string, () => object> = {
  TypedArray: () => getPrototypeOf(Int8Array),
  AsyncFunction: () => (async () => {}).constructor,
  GeneratorFunction: () => function* () {}.constructor,
  AsyncGeneratorFunction: () => async function* () {}.constructor,
  Generator: () => getPrototypeOf(function* () {}).prototype,
  AsyncGenerator: () => getPrototypeOf(async function* () {}).prototype,
  Iterator: () => getPrototypeOf(getPrototypeOf([].values())),
  ArrayIterator: () => getPrototypeOf([].values()),
  MapIterator: () => getPrototypeOf(new Map().values()),
  SetIterator: () => getPrototypeOf(new Set().values()),
  StringIterator: () => getPrototypeOf(""[Symbol.iterator]()),
};

const intrinsic = (name: string): object => HIDDEN[name]();

function hiddenName(value: object): Description | undefined {
  const name = Object.keys(HIDDEN).find((name) => intrinsic(name) === value);
  return name ? madeFrom("call", intrinsic, name) : undefined;
}

/** `named` are the built-in values that have a name already. */
export function describeIntrinsic(value: object, named: Iterable<unknown>): Description | undefined {
  if (hiddenName(value) || typeof value !== "function") return hiddenName(value);
  for (const root of [...Object.keys(HIDDEN).map(intrinsic), ...named]) {
    if (!isObject(root) || isProxy(root)) continue;
    const prototype = ownValue(root, "prototype");
    for (const holder of isObject(prototype) ? [root, prototype] : [root]) {
      const place = keyOf(holder, value);
      if (!place || place[0] === "constructor") continue;
      const owner = hiddenName(root) ?? root;
      return madeFrom("member", holder === root ? owner : madeFrom("member", owner, "prototype"), ...place);
    }
  }
}

portable(import.meta.url, { intrinsic });
