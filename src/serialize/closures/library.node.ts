// What the other side has of one script that it can import.
import { type Deferred, type Description, madeFrom } from "../description.ts";
import { isProxy } from "../host.node.ts";
import { classOf, isClass, isObject, ownValue } from "../reflect.ts";
import { describeVariable, findNeighbour, type Neighbour, variablesAround } from "./module-variable.node.ts";
import type { Index } from "./names.node.ts";
import type { Script } from "./scripts.node.ts";
import { entriesFor, isWeak } from "./weak.node.ts";

export class Library {
  readonly exported: Index;
  readonly #script: Script;
  #hidden: { neighbour: Neighbour | undefined; names: Map<unknown, string> } | undefined;
  #weakEntries: Deferred[] | undefined;

  constructor(script: Script, exported: Index) {
    this.#script = script;
    this.exported = exported;
  }

  /** By its export, or else by its variable, if it is the kind of value that the script's code knows by identity. */
  describe(value: unknown): Description | undefined {
    const path = this.exported.get(value);
    if (path) return madeFrom(...path);
    const { neighbour, names } = this.#variables();
    const name = names.get(value);
    return neighbour && name && hasIdentity(value, name) ? describeVariable(neighbour, name) : undefined;
  }

  /** A prototype that does not say whose it is. */
  describePrototype(prototype: object): Description | undefined {
    for (const owner of [...this.exported.keys(), ...this.#variables().names.keys()]) {
      const isOwner =
        typeof owner === "function" && !isProxy(owner) && ownValue(owner, "prototype") === prototype;
      const named = isOwner && this.describe(owner);
      if (named) return madeFrom("member", named, "prototype");
    }
    return this.describe(prototype);
  }

  /** The objects that are better named than copied, wherever they are found. */
  objects(): object[] {
    const values = [...this.exported.keys(), ...this.#variables().names.keys()];
    return values.filter((value): value is object => typeof value === "object" && value !== null);
  }

  /** What the script has noted about travelling objects in its weak collections, as compiled `#private` fields are. */
  weakEntries(): Deferred[] {
    this.#weakEntries ??= this.objects().flatMap((value) => {
      const isSmall =
        !isProxy(value) && !Array.isArray(value) && !ArrayBuffer.isView(value) && this.exported.has(value);
      const keys =
        isSmall && classOf(Object.getPrototypeOf(value) ?? {})?.name !== "Object" ? Object.keys(value) : [];
      const inside = keys.filter((key) => isWeak(ownValue(value, key)));
      const named = (isWeak(value) || inside.length > 0) && this.describe(value);
      if (!named) return [];
      if (isWeak(value)) return entriesFor(value, named);
      return inside.map((key) => entriesFor(ownValue(value, key) as object, madeFrom("member", named, key)));
    });
    return this.#weakEntries;
  }

  #variables() {
    if (!this.#hidden) {
      const neighbour = findNeighbour(this.exported, this.#script);
      this.#hidden = { neighbour, names: neighbour ? variablesAround(neighbour) : new Map() };
    }
    return this.#hidden;
  }
}

/** Other values are copied, since they may hold state that only this thread has given them. */
function hasIdentity(value: unknown, name: string): boolean {
  if (!isObject(value)) return typeof value === "symbol";
  if (isProxy(value) || Array.isArray(value) || ArrayBuffer.isView(value)) return false;
  if (typeof value === "function") {
    const isConstructor = isClass(value) || Reflect.ownKeys(Object(ownValue(value, "prototype"))).length > 1;
    return isConstructor || ownValue(value, "name") === name;
  }
  const isMarker = Object.getPrototypeOf(value) === Object.prototype && Reflect.ownKeys(value).length === 0;
  return isMarker || isWeak(value) || Object.isFrozen(value);
}
