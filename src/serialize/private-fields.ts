// Gives an object the private members of its classes, without running their constructors.
import { SerializationError } from "../errors.ts";
import { type PrivateAccess, privateAccess } from "./compile.ts";
import type { PrivateNames } from "./packet.ts";
import { type Callable, classOf, prototypesOf, textOf } from "./reflect.ts";

/** For a class that was not compiled here, a compiled copy whose private members can be reached. */
export const twins = new WeakMap<object, Callable>();

/** The class to take private members from, in place of `owner`. */
export const accessible = (owner: Callable): Callable | undefined =>
  twins.get(owner) ?? (privateAccess.has(owner) ? owner : undefined);

/** Subclasses of a class with a twin need twins too, or their `super` calls would reach the original. */
export const needsTwin = (lastClass: Callable, owners: readonly Callable[]): boolean =>
  !twins.has(lastClass) && !owners.every((owner) => privateAccess.has(owner));

export function refuseWithoutInspector(cause: unknown): never {
  throw new SerializationError(
    "CLOSURES_UNREADABLE",
    "This runtime cannot copy #private fields. Use ordinary fields, or build the object with fromModule().",
    { cause },
  );
}

export const accessTo = (owner: Callable) =>
  privateAccess.get(accessible(owner) as Callable) as PrivateAccess;

export function ownersOf(prototype: object, privates: readonly PrivateNames[]): Callable[] {
  const chain = [prototype, ...prototypesOf(prototype)];
  return privates.map(({ depth }) => classOf(chain[depth]) as Callable);
}

/** `owners` come base class first. Returns the instance, which is `shell` unless the base class had to make it. */
export function addPrivateMembers(shell: object, prototype: object, owners: readonly Callable[]): object {
  let instance = shell;
  function giveInstance() {
    return instance;
  }
  for (const owner of owners) {
    const target = accessible(owner) as Callable;
    const parent = Object.getPrototypeOf(target);
    const before = new Set(Reflect.ownKeys(instance));
    accessTo(owner).setBlank(true);
    // A derived class adds its members to whatever `super()` returns.
    Object.setPrototypeOf(target, giveInstance);
    try {
      instance = Reflect.construct(target, []);
    } finally {
      Object.setPrototypeOf(target, parent);
      accessTo(owner).setBlank(false);
    }
    for (const key of Reflect.ownKeys(instance)) if (!before.has(key)) Reflect.deleteProperty(instance, key);
  }
  return Object.setPrototypeOf(
    instance,
    owners.some((owner) => twins.has(owner)) ? facadeOf(prototype) : prototype,
  );
}

/** Other methods stay the original's, whose variables are live. */
const needsMembers = ({ value, get, set }: PropertyDescriptor) =>
  [value, get, set].some((fn) => fn && /#|\bsuper\b/.test(textOf(fn)));

const facades = new WeakMap<object, object>();

/** The prototype that each facade stands in front of. */
export const behindFacade = new WeakMap<object, object>();

/** A prototype that inherits from the original, for `instanceof`, and has the twins' methods in place of its. */
export function facadeOf(prototype: object): object {
  let facade = facades.get(prototype);
  if (facade) return facade;
  facade = Object.create(prototype) as object;
  const seen = new Set<PropertyKey>(["constructor"]);
  for (const level of [prototype, ...prototypesOf(prototype)]) {
    const twin = twins.get(classOf(level) ?? level);
    for (const key of Reflect.ownKeys(level)) {
      const method = twin && !seen.has(key) && Object.getOwnPropertyDescriptor(twin.prototype, key);
      if (method && needsMembers(method)) Object.defineProperty(facade, key, method);
      seen.add(key);
    }
  }
  facades.set(prototype, facade);
  behindFacade.set(facade, prototype);
  return facade;
}
