// Describes the user's functions and classes, for one packet.
import { isByValue } from "../by-value.ts";
import { describeInstance, type PrivateFields } from "../describe-data.ts";
import { Description, madeFrom, Refusal } from "../description.ts";
import { addProperties, type Key } from "../properties.ts";
import { type Callable, classOf, isClass, isNative, textOf } from "../reflect.ts";
import { Blueprint } from "./blueprint.node.ts";
import { classAround, contextOf, keyOf, levelsOf, receiverOf } from "./context.node.ts";
import { Heap } from "./heap.node.ts";
import { isOwn } from "./importable.node.ts";
import { connect, type Internals, internalsOf, privateFieldsOf, release } from "./inspector.node.ts";
import { builtInName } from "./names.node.ts";
import { Origins } from "./origins.node.ts";
import { keysToCopy, privateFieldNames, privateMembers } from "./rewrite-class.node.ts";
import { scriptOf, stopListening } from "./scripts.node.ts";
import { shareVariables } from "./shared-variables.node.ts";
import { syntaxOf } from "./syntax.node.ts";
import { writtenBuffers } from "./writes.node.ts";

/** Throws where closures cannot be read. */
export function openReader(): ClosureReader {
  connect();
  return new ClosureReader();
}

const GIVEN_KEYS: readonly Key[] = ["arguments", "caller", "length", "prototype"];

export class ClosureReader {
  readonly #origins = new Origins();
  readonly #blueprints: Blueprint[] = [];
  #snapshot: Heap | undefined;
  #written: Set<unknown> | undefined;

  readonly #heap = (need: string): Heap => {
    this.#snapshot ??= new Heap(need);
    return this.#snapshot;
  };

  async describeFunction(fn: Callable, holders: () => object[]): Promise<Description> {
    const internals = internalsOf(fn);
    const script = scriptOf(fn, internals.location);
    const isOurs = script && isOwn(script.url);
    const mustCopy = isByValue(fn) && script && !isOurs;
    const named = mustCopy ? undefined : await this.#origins.findFunction(fn, script);
    if (named)
      return Object.assign(named, {
        listed: script && !isOurs && !script.url.startsWith("node:") ? fn : undefined,
      });
    if (internals.wraps) return describeBound(fn, internals.wraps);
    const around = holders().flatMap((holder) =>
      mayBeBound(holder) ? (internalsOf(holder).wraps ?? []) : [holder],
    ) as object[];
    const method = mustCopy ? undefined : describeMethod(fn, internals, around);
    if (method) return method;
    if (isNative(fn) || (isClass(fn) && script?.url.startsWith("node:"))) {
      throw new Refusal(
        `is a native function (${fn.name || "unnamed"}); call it from a function of your own, or use fromModule()`,
      );
    }
    if (isOurs) {
      throw new Refusal(
        `is an inner part of batchmill (${fn.name || "unnamed"}); pass what you made it from, or use fromModule()`,
      );
    }
    return this.#copy(new Blueprint(fn, internals, contextOf(fn, internals, around, this.#heap)));
  }

  async #copy(blueprint: Blueprint): Promise<Description> {
    const { fn, code, captures, staticValues } = blueprint;
    this.#blueprints.push(blueprint);
    // An old-style subclass may inherit static members.
    const parent = Object.getPrototypeOf(fn);
    const derived = !isClass(fn) && typeof parent === "function" && !isNative(parent);
    const needs = derived ? [parent, ...blueprint.needs] : blueprint.needs;
    const slots = [...needs];
    for (const capture of captures) slots.push(await this.#origins.forCapture(capture, blueprint));
    slots.push(...staticValues, describePrototype(fn));
    const description = new Description({ kind: "function", needs: needs.length, derived, code }, slots);
    description.listed = fn;
    description.label = (slot) => {
      const index = slot - needs.length;
      if (index < 0) return isClass(fn) ? "its parent class" : 'captured "this"';
      if (index < captures.length) return `captured "${captures[index].name}"`;
      return `.${code.staticPrivates?.[index - captures.length] ?? "prototype"}`;
    };
    return addProperties(description, fn, isClass(fn) ? keysToCopy(fn, true) : functionKeys(fn));
  }

  describeProxy(proxy: object): Description {
    const { wraps } = internalsOf(proxy);
    if (!wraps) throw new Refusal("is a revoked Proxy; remove it");
    return Object.assign(madeFrom("proxy", ...wraps), {
      label: (slot: number) => (slot ? "its proxy handler" : undefined),
    });
  }

  describeNamespace(namespace: object): Description {
    return describeInstance({ ...namespace }, "Object", null);
  }

  findBuiltIn(value: object): Description | undefined {
    const name = builtInName(value);
    return name && madeFrom(...name);
  }

  findSymbol(symbol: symbol, holders: object[]): Promise<Description | undefined> {
    return this.#origins.findSymbol(symbol, holders);
  }

  isOfRuntime(fn: Callable): boolean {
    return scriptOf(fn, internalsOf(fn).location)?.url.startsWith("node:") ?? true;
  }

  hasPrivates(fn: Callable): boolean {
    return privateMembers(fn, false).length > 0;
  }

  /** `owners` come base class first, as the fields do. */
  readPrivates(instance: object, owners: readonly { depth: number; owner: Callable }[]): PrivateFields[] {
    const fields = privateFieldsOf(instance);
    return owners.map(({ depth, owner }) => {
      const names = privateFieldNames(owner, false);
      const values = names.map((name) => {
        const index = fields.findIndex(([key]) => key === name);
        if (index < 0) throw new Refusal(`lacks the ${name} of its class ${owner.name}; make it with new`);
        return fields.splice(index, 1)[0][1];
      });
      return { depth, names, values };
    });
  }

  isWritten(buffer: ArrayBufferLike, nodes: readonly unknown[]): boolean {
    this.#written ??= writtenBuffers(nodes, receiverOf);
    return this.#written.has(buffer);
  }

  /** Writes every function's text, now that it is known which variables they share. */
  finish(): void {
    shareVariables(this.#blueprints, this.#heap);
    for (const blueprint of this.#blueprints) blueprint.finish();
  }

  close(): void {
    this.#snapshot?.close();
    stopListening();
    release();
  }
}

const mayBeBound = (value: object) => typeof value === "function" && isNative(value);

function describeBound(fn: Callable, wraps: unknown[]): Description {
  const description = madeFrom("bound", ...wraps);
  description.label = (slot) => (slot > 1 ? `bound argument ${slot - 1}` : [undefined, 'bound "this"'][slot]);
  return addProperties(description, fn, functionKeys(fn));
}

/** A method that is passed on its own is taken from its class, so that it stays the class's. */
function describeMethod(fn: Callable, internals: Internals, holders: object[]): Description | undefined {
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

function functionKeys(fn: Callable): Key[] {
  const keys = Reflect.ownKeys(fn).filter((key) => !GIVEN_KEYS.includes(key));
  // A prototype that was replaced by a plain object is data like any other.
  const isReplaced = fn.prototype && !classOf(fn.prototype) && Reflect.ownKeys(fn.prototype).length > 0;
  return isReplaced || (fn.prototype && classOf(fn.prototype) && classOf(fn.prototype) !== fn)
    ? [...keys, "prototype"]
    : keys;
}

/** What was added to a function's prototype after it was defined. */
function describePrototype(fn: Callable): Description | undefined {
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
