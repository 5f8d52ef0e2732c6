// Decides how each value travels. Only user code that no light rule covers loads the inspector and the parser.
import { type HasRecipe, hasRecipe, RECIPE, type Recipe, referenceTo } from "../portable.ts";
import { isByValue } from "./by-value.ts";
import type { ClosureReader } from "./closures/reader.node.ts";
import { privateAccess } from "./compile.ts";
import {
  COPYABLE,
  describeInstance,
  describePlainArray,
  describePlainObject,
  describeSharedSymbol,
  type PrivateFields,
} from "./describe-data.ts";
import { Description, type Destination, madeFrom, Refusal, refuseInstance } from "./description.ts";
import { buildExport } from "./from-module.ts";
import { isFileHandle, isPointer, isProxy } from "./host.node.ts";
import { type ClassFacts, type Lineage, traceLineage } from "./lineage.ts";
import { importedModules } from "./modules.ts";
import { accessible, accessTo, behindFacade } from "./private-fields.ts";
import { addProperties } from "./properties.ts";
import { type Callable, classOf, isGlobalClass, isNative, ownValue, textOf, unboxed } from "./reflect.ts";

type Described = Description | Promise<Description>;

// Kept for good: a worker describes the same batch class for every batch.
const lineages = new WeakMap<object, Lineage>();
const replyNames = new WeakMap<object, Description>();

export class Describer implements ClassFacts {
  readonly buffers: ArrayBufferLike[] = [];
  reader: ClosureReader | undefined;
  readonly #destination: Destination;
  /** The lineages whose modules the reader has been told of. */
  readonly #met = new Set<Lineage>();
  readonly #isReply: boolean;
  readonly #known: Map<unknown, number>;

  constructor(destination: Destination) {
    const { known } = destination;
    this.#isReply = known !== undefined;
    this.#destination = destination;
    this.#known = new Map(known?.map((value, index) => [unboxed(value), index]));
  }

  /** `holders` gives the objects through which the value was reached, nearest first. */
  describe(value: object | symbol, holders: () => object[]): Described {
    const described = this.#describe(value, holders);
    const complete = (description: Description) =>
      this.reader?.state?.withSettings(description) ?? description;
    return described instanceof Promise ? described.then(complete) : complete(described);
  }

  #describe(value: object | symbol, holders: () => object[]): Described {
    if (typeof value === "symbol") return describeSharedSymbol(value) ?? this.#describeSymbol(value, holders);
    const named = this.reader?.nameOf(value) ?? (this.#isReply ? replyNames.get(value) : undefined);
    if (named) return named;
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
      if (!prototype && isPointer(value)) throw refuseInstance("native object");
      return prototype ? describePlainObject(value) : describeInstance(value, "Object", null);
    }
    if (value === globalThis) return madeFrom("global");
    const original = behindFacade.get(prototype) ?? prototype;
    const lineage = lineages.get(original);
    if (lineage && (this.#isReply || this.#met.has(lineage))) return this.#describeInstance(value, lineage);
    return this.#meet(original).then(
      (met) => this.reader?.nameOf(value) ?? this.#describeInstance(value, met),
    );
  }

  async #meet(prototype: object): Promise<Lineage> {
    const lineage = lineages.get(prototype) ?? (await traceLineage(prototype, this));
    lineages.set(prototype, lineage);
    const isNamed = (level: object) => {
      const owner = classOf(level);
      return owner ? this.#known.has(owner) || findImported(owner) : Reflect.ownKeys(level).length === 0;
    };
    const unnamed = lineage.foreign.filter((level) => !isNamed(level));
    if (unnamed.length > 0) await (await this.#read().catch(() => undefined))?.meet(unnamed);
    for (const level of this.#isReply ? unnamed : []) {
      const named = this.reader?.nameOf(level);
      if (named) replyNames.set(level, named);
    }
    this.#met.add(lineage);
    return lineage;
  }

  #describeFunction(fn: Callable, holders: () => object[]): Described {
    const index = this.#known.get(fn);
    if (index !== undefined) return madeFrom("known", index);
    const reference = referenceTo(fn);
    if (reference) return madeFrom("portable", reference.url, reference.name);
    if (hasRecipe(fn)) return this.#describeRecipe(fn);
    if (isGlobalClass(fn)) return madeFrom("global", fn.name);
    const exported = isByValue(fn) ? undefined : findImported(fn);
    if (exported) return exported;
    return this.#read().then(async (reader) => {
      const description = await reader.describeFunction(fn, holders, () =>
        this.#meet(Object.getPrototypeOf(fn)),
      );
      if (this.#isReply && description.listed && !description.shape.code) replyNames.set(fn, description);
      return description;
    });
  }

  async #describeSymbol(symbol: symbol, holders: () => object[]): Promise<Description> {
    const index = this.#known.get(symbol);
    if (index !== undefined) return madeFrom("known", index);
    const reader = await this.#read().catch(() => undefined);
    const description =
      (await reader?.findSymbol(symbol, holders())) ?? madeFrom("symbol", symbol.description, false);
    description.listed = Object(symbol);
    return description;
  }

  #describeRecipe(value: HasRecipe): Described {
    const recipe = value[RECIPE]({ sharesMemory: this.#destination.sharesMemory });
    if (recipe[0] === buildExport && this.#destination.forWorker) return this.#describeModuleRef(recipe);
    const prototype = Object.getPrototypeOf(value);
    const owner = prototype && classOf(prototype);
    const isUserSubclass =
      owner && !referenceTo(owner) && !Object.hasOwn(value, RECIPE) && !Object.hasOwn(prototype, RECIPE);
    if (!isUserSubclass) return madeFrom("call", ...recipe);
    const shape = { kind: "call", needs: recipe.length + 1, derived: true } as const;
    return addProperties(new Description(shape, [prototype, ...recipe]), value, Object.keys(value));
  }

  /** The modules that it shares with the program are brought up to date before it is built. */
  async #describeModuleRef([build, specifier, ...rest]: Recipe): Promise<Description> {
    const shared = await (await import("./closures/reader.node.ts")).sharedWithProgram(specifier as string);
    const reader = shared.length > 0 ? await this.#read().catch(() => undefined) : undefined;
    const states = (await reader?.state?.modules.describeState(shared)) ?? [];
    return madeFrom("call", build, madeFrom("call", String, specifier).with(states), ...rest);
  }

  #describeInstance(value: object, { base, prototype, owners, foreign }: Lineage): Described {
    if (base === "ArrayBuffer" || base === "SharedArrayBuffer" || isFileHandle(value)) {
      return madeFrom("buffer", this.buffers.push(value as ArrayBufferLike) - 1);
    }
    if (!COPYABLE[base]) return this.#describeBuiltIn(value, base);
    if (foreign.length > 0) this.reader?.state?.checkInstance(value, foreign);
    if (base === "WeakMap" || base === "WeakSet") {
      return this.#read().then((reader) =>
        describeInstance(
          value,
          base,
          prototype,
          reader.readPrivates(value, owners),
          reader.weakEntries(value),
        ),
      );
    }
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
    throw refuseInstance(/Iterator|Generator/.test(base) ? base : value.constructor?.name || base);
  }

  async isOfRuntime(owner: Callable): Promise<boolean> {
    if (this.#known.has(owner)) return false;
    if (isNative(owner)) return true;
    if (findImported(owner)) return false;
    const reader = await this.#read().catch(() => undefined);
    return reader?.isOfRuntime(owner) ?? false;
  }

  async hasPrivates(owner: Callable): Promise<boolean> {
    if (privateAccess.has(owner)) return accessTo(owner).hasInstanceMembers;
    if (!/\.#[\p{ID_Start}$_]/u.test(textOf(owner))) return false;
    return (await this.#read()).hasPrivates(owner);
  }

  async #read(): Promise<ClosureReader> {
    try {
      this.reader ??= (await import("./closures/reader.node.ts")).openReader(this.#destination);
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

function findImported(fn: Callable): Description | undefined {
  for (const [url, namespace] of importedModules) {
    const name = url.startsWith("node:")
      ? undefined
      : Object.keys(namespace).find((key) => namespace[key] === fn);
    if (name) return Object.assign(madeFrom("import", url, name), { listed: fn });
  }
}
