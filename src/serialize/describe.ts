// Decides how each value travels. Only user code that no light rule covers loads the inspector and the parser.
import { isPlainObject } from "../checks.ts";
import { type HasRecipe, hasRecipe, RECIPE, referenceTo } from "../portable.ts";
import { isByValue } from "./by-value.ts";
import type { ClosureReader } from "./closures/reader.node.ts";
import { privateAccess } from "./compile.ts";
import {
  COPYABLE,
  describeInstance,
  describePlainArray,
  describePlainObject,
  describeSymbol,
  type PrivateFields,
} from "./describe-data.ts";
import { Description, madeFrom, Refusal, refuseInstance } from "./description.ts";
import { isProxy } from "./host.node.ts";
import { importedModules } from "./modules.ts";
import { accessible, accessTo, behindFacade } from "./private-fields.ts";
import { addProperties } from "./properties.ts";
import { type Callable, classOf, isNative, ownValue, prototypesOf, textOf } from "./reflect.ts";

type Described = Description | Promise<Description>;

/** What all objects with one prototype have in common. */
interface Lineage {
  /** The built-in class at its root. */
  readonly base: string;
  readonly prototype: object | null | undefined;
  /** Classes with private members, base class first. */
  readonly owners: readonly { depth: number; owner: Callable }[];
}

// Kept for good: a worker describes the same batch class for every batch.
const lineages = new WeakMap<object, Lineage>();

export class Describer {
  readonly buffers: ArrayBufferLike[] = [];
  reader: ClosureReader | undefined;
  readonly #sharesMemory: boolean;
  readonly #known: Map<unknown, number>;

  constructor(sharesMemory: boolean, known: readonly object[]) {
    this.#sharesMemory = sharesMemory;
    this.#known = new Map(known.map((value, index) => [value, index]));
  }

  /** `holders` gives the objects through which the value was reached, nearest first. */
  describe(value: object | symbol, holders: () => object[]): Described {
    if (typeof value === "symbol") return describeSymbol(value);
    if (isProxy(value)) return this.#read().then((reader) => reader.describeProxy(value));
    if (typeof value === "function") return this.#describeFunction(value as Callable, holders);
    const prototype = Object.getPrototypeOf(value);
    if (prototype === Description.prototype) return value as Description;
    if (prototype === Array.prototype && Array.isArray(value)) return describePlainArray(value);
    const owner = Object.hasOwn(value, "constructor") && classOf(value);
    if (owner) return madeFrom("member", owner, "prototype");
    if (hasRecipe(value)) return this.#describeRecipe(value);
    if (prototype === Object.prototype || prototype === null) {
      const tag = Symbol.toStringTag in value && ownValue(value, Symbol.toStringTag);
      if (tag === "Module") return this.#read().then((reader) => reader.describeNamespace(value));
      if (typeof tag === "string" && Reflect.get(globalThis, tag) === value) return madeFrom("global", tag);
      return prototype ? describePlainObject(value) : describeInstance(value, "Object", null);
    }
    if (value === globalThis) return madeFrom("global");
    const original = behindFacade.get(prototype) ?? prototype;
    const lineage = lineages.get(original);
    if (lineage) return this.#describeInstance(value, lineage);
    return this.#learn(original).then((learnt) => this.#describeInstance(value, learnt));
  }

  #describeFunction(fn: Callable, holders: () => object[]): Described {
    const index = this.#known.get(fn);
    if (index !== undefined) return madeFrom("known", index);
    const reference = referenceTo(fn);
    if (reference) return madeFrom("portable", reference.url, reference.name);
    if (hasRecipe(fn)) return this.#describeRecipe(fn);
    if (isGlobalClass(fn)) return madeFrom("global", fn.name);
    const exported = isByValue(fn) ? undefined : findImported(fn);
    return exported ?? this.#read().then((reader) => reader.describeFunction(fn, holders));
  }

  #describeRecipe(value: HasRecipe): Description {
    const recipe = value[RECIPE]({ sharesMemory: this.#sharesMemory });
    const prototype = Object.getPrototypeOf(value);
    const owner = prototype && classOf(prototype);
    const isUserSubclass =
      owner && !referenceTo(owner) && !Object.hasOwn(value, RECIPE) && !Object.hasOwn(prototype, RECIPE);
    if (!isUserSubclass) return madeFrom("call", ...recipe);
    const shape = { kind: "call", needs: recipe.length + 1, derived: true } as const;
    return addProperties(new Description(shape, [prototype, ...recipe]), value, Object.keys(value));
  }

  #describeInstance(value: object, { base, prototype, owners }: Lineage): Described {
    if (base === "ArrayBuffer" || base === "SharedArrayBuffer") {
      return madeFrom("buffer", this.buffers.push(value as ArrayBufferLike) - 1);
    }
    if (!COPYABLE[base]) return this.#describeBuiltIn(value, base);
    if (owners.length === 0) return describeInstance(value, base, prototype);
    if (owners.every(({ owner }) => accessible(owner) && accessTo(owner).has(value))) {
      const fields = owners.map(({ depth, owner }): PrivateFields => {
        const access = accessTo(owner);
        return { depth, names: access.names, values: access.read(value) };
      });
      return describeInstance(value, base, prototype, fields);
    }
    return this.#read().then((reader) =>
      describeInstance(value, base, prototype, reader.readPrivates(value, owners)),
    );
  }

  /** An object of the runtime travels only if it has a name there, as `process` has. */
  async #describeBuiltIn(value: object, base: string): Promise<Description> {
    const reader = await this.#read().catch(() => undefined);
    const named = reader?.findBuiltIn(value);
    if (named) return named;
    throw refuseInstance(value.constructor?.name || base);
  }

  async #learn(prototype: object): Promise<Lineage> {
    const owners: { depth: number; owner: Callable }[] = [];
    const chain = [prototype, ...prototypesOf(prototype)];
    const isError = chain.some((level) => classOf(level)?.name === "Error");
    let base = "Object";
    let first = 0;
    let isBase = false;
    for (const [depth, level] of chain.entries()) {
      const owner = classOf(level);
      const tag = ownValue(level, Symbol.toStringTag);
      if (!owner && typeof tag === "string" && /Generator$|Iterator/.test(tag)) {
        base = tag;
        break;
      }
      // Node gives each of its error codes a hidden class.
      const isHidden = owner ? !isGlobalClass(owner) && (await this.#isOfRuntime(owner)) : depth === first;
      if (isError && isHidden) first = depth + 1;
      if (!owner || (isError && isHidden)) continue;
      if (isGlobalClass(owner) || (isHidden && owner.name !== "EventEmitter")) {
        base =
          isGlobalClass(owner) || !COPYABLE[owner.name] ? owner.name || "native object" : "native object";
        isBase = depth === first;
        break;
      }
      if (await this.#hasPrivates(owner)) owners.unshift({ depth: depth - first, owner });
    }
    const isImplied = isBase && (!isError || base === "DOMException");
    const lineage = {
      base,
      prototype: isImplied || isPlainObject(Object.create(prototype)) ? undefined : chain[first],
      owners,
    };
    lineages.set(prototype, lineage);
    return lineage;
  }

  async #isOfRuntime(owner: Callable): Promise<boolean> {
    if (referenceTo(owner) || this.#known.has(owner)) return false;
    if (isNative(owner)) return true;
    if (findImported(owner)) return false;
    const reader = await this.#read().catch(() => undefined);
    return reader?.isOfRuntime(owner) ?? false;
  }

  async #hasPrivates(owner: Callable): Promise<boolean> {
    if (privateAccess.has(owner)) return accessTo(owner).hasInstanceMembers;
    if (referenceTo(owner) || !/\.#[\p{ID_Start}$_]/u.test(textOf(owner))) return false;
    return (await this.#read()).hasPrivates(owner);
  }

  async #read(): Promise<ClosureReader> {
    try {
      this.reader ??= (await import("./closures/reader.node.ts")).openReader();
      return this.reader;
    } catch (cause) {
      const refusal = new Refusal(
        "is code of your own, and this runtime cannot read closures; " +
          "export it from a module, and pass fromModule(url, exportName) in its place",
        "CLOSURES_UNREADABLE",
      );
      throw Object.assign(refusal, { cause });
    }
  }
}

/** A class of the language or the platform, perhaps from another realm, such as a notebook's. */
function isGlobalClass(fn: Callable): boolean {
  const { name } = fn;
  const property = typeof name === "string" && Object.getOwnPropertyDescriptor(globalThis, name);
  // The user's own globals, such as a REPL's functions, are enumerable.
  if (!property || property.enumerable) return false;
  const global = Reflect.get(globalThis, name);
  return (
    global === fn || (typeof global === "function" && isNative(fn) && isNative(global) && "prototype" in fn)
  );
}

function findImported(fn: Callable): Description | undefined {
  for (const [url, namespace] of importedModules) {
    const name = url.startsWith("node:")
      ? undefined
      : Object.keys(namespace).find((key) => namespace[key] === fn);
    if (name) return Object.assign(madeFrom("import", url, name), { listed: fn });
  }
}
