// Describes the user's functions and classes, for one packet.
import { isByValue } from "../by-value.ts";
import { describeInstance, type PrivateFields } from "../describe-data.ts";
import {
  type Deferred,
  Description,
  type Destination,
  madeFrom,
  PER_WORKER,
  Refusal,
} from "../description.ts";
import type { Lineage } from "../lineage.ts";
import { addProperties } from "../properties.ts";
import { type Callable, classOf, isClass, isNative } from "../reflect.ts";
import { WorkerState } from "../state/worker-state.node.ts";
import { Blueprint } from "./blueprint.node.ts";
import { contextOf, receiverOf } from "./context.node.ts";
import {
  customPrototype,
  describeBound,
  describeMethod,
  describePrototype,
  functionKeys,
} from "./function-parts.node.ts";
import { Heap } from "./heap.node.ts";
import { isInPackage, isOwn } from "./importable.node.ts";
import { connect, internalsOf, privateFieldsOf, release } from "./inspector.node.ts";
import { describeIntrinsic } from "./intrinsics.node.ts";
import { makerOf, scriptBehind } from "./makers.node.ts";
import { builtInName, builtInValues } from "./names.node.ts";
import { Origins, Shelf } from "./origins.node.ts";
import { keysToCopy, privateFieldNames, privateMembers } from "./rewrite-class.node.ts";
import { scriptOf, stopListening } from "./scripts.node.ts";
import { shareVariables } from "./shared-variables.node.ts";
import { entriesFor } from "./weak.node.ts";
import { writtenBuffers } from "./writes.node.ts";

export { sharedWithProgram } from "../state/import-graph.node.ts";

/** Some seconds' work. An object that leads to a whole library is built faster than it is copied. */
const MAX_PACKAGE_COST = 2_000_000;

/** Throws where closures cannot be read. */
export function openReader(destination: Destination): ClosureReader {
  connect();
  return new ClosureReader(destination);
}

/** Kept for good: a worker meets the same scripts in every batch. */
const shelfOfReplies = new Shelf();

export class ClosureReader {
  /** Present if the packet sets a worker up. */
  readonly state: WorkerState | undefined;
  readonly makerOf = makerOf;
  readonly #isReply: boolean;
  readonly #origins: Origins;
  readonly #blueprints: Blueprint[] = [];
  #cost = 0;
  #snapshot: Heap | undefined;
  #written: Set<unknown> | undefined;

  readonly #heap = (need: string): Heap => {
    this.#snapshot ??= new Heap(need);
    return this.#snapshot;
  };

  constructor(destination: Destination) {
    this.#isReply = destination.known !== undefined;
    this.state = destination.forWorker && new WorkerState(destination);
    this.#origins = new Origins(this.#isReply ? shelfOfReplies : new Shelf(), this.state?.modules, (script) =>
      this.state?.program.noteUse(script),
    );
  }

  /** How the other side gets this value for itself, as far as that is known without a search. */
  nameOf(value: object): Description | undefined {
    return (
      this.state?.substituteFor(value) ??
      (typeof value === "function" ? undefined : this.#origins.nameOf(value))
    );
  }

  /** Learns of the scripts behind the prototypes of an instance, before the instance is described. */
  async meet(prototypes: readonly object[]): Promise<void> {
    for (const prototype of prototypes) {
      const script = scriptBehind(prototype);
      if (!script) continue;
      if (classOf(prototype)) await this.#origins.libraryOf(script);
      else await this.#origins.notePrototype(prototype, script);
      await this.state?.meet(prototype, script);
    }
  }

  /** `lineage` traces the prototypes of a function that is an instance of a class. */
  async describeFunction(
    fn: Callable,
    holders: () => object[],
    lineage: () => Promise<Lineage>,
  ): Promise<Description> {
    const internals = internalsOf(fn);
    const script = scriptOf(fn, internals.location);
    const isOurs = script && isOwn(script.url);
    const mustCopy = isByValue(fn) && script && !isOurs;
    const named = mustCopy ? undefined : await this.#origins.findFunction(fn, script);
    if (named) {
      if (!script || isOurs || script.url.startsWith("node:")) return named;
      const entries = this.#isReply ? [] : (await this.#origins.libraryOf(script))?.weakEntries();
      return Object.assign(named.with([...(entries ?? []), ...(this.state?.lateMembersOf(fn) ?? [])]), {
        listed: fn,
      });
    }
    if (internals.wraps) return describeBound(fn, internals.wraps);
    const around = holders().flatMap((holder) =>
      typeof holder === "function" && isNative(holder) ? (internalsOf(holder).wraps ?? []) : [holder],
    ) as object[];
    const method = mustCopy ? undefined : describeMethod(fn, internals, around);
    if (method) return method;
    const isBuiltIn = isNative(fn) || script?.url.startsWith("node:");
    const intrinsic = isBuiltIn && describeIntrinsic(fn, builtInValues());
    if (intrinsic) return intrinsic;
    if (isNative(fn) || (isBuiltIn && isClass(fn))) {
      throw new Refusal(`is a native function (${fn.name || "unnamed"}); ${PER_WORKER}`);
    }
    if (isOurs) {
      throw new Refusal(
        `is an inner part of batchmill (${fn.name || "unnamed"}); ${PER_WORKER}, or pass what you made it from`,
      );
    }
    const isInstance = typeof customPrototype(fn)?.[0] === "object" && customPrototype(fn)?.[0] !== null;
    const fields = isInstance ? this.readPrivates(fn, (await lineage()).owners) : [];
    return this.#copy(new Blueprint(fn, internals, contextOf(fn, internals, around, this.#heap)), fields);
  }

  async #copy(blueprint: Blueprint, fields: PrivateFields[]): Promise<Description> {
    const { fn, code, captures, staticValues } = blueprint;
    this.#blueprints.push(blueprint);
    if (isInPackage(blueprint.script.url)) this.#cost += blueprint.cost;
    if (this.#cost > MAX_PACKAGE_COST)
      throw new Refusal(`holds too much of a package's code to copy; ${PER_WORKER}`);
    const prototype = customPrototype(fn);
    const needs = [...(prototype ?? []), ...blueprint.needs, ...(this.state?.noteCopy(blueprint) ?? [])];
    const slots = [...needs];
    for (const capture of captures) {
      const instead = await this.state?.forCapture(capture, blueprint);
      slots.push(instead ?? (await this.#origins.forCapture(capture, blueprint)));
    }
    slots.push(...staticValues, describePrototype(fn));
    const labels = [
      ...captures.map(({ name }) => `captured "${name}"`),
      ...[...(code.staticPrivates ?? []), "prototype"].map((name) => `.${name}`),
    ];
    const extras = (await this.state?.extrasFor(blueprint)) ?? [];
    slots.push(...extras, ...fields.flatMap(({ values }) => values));
    labels.push(...extras.map(() => ""), ...fields.flatMap(({ names }) => names.map((name) => `.${name}`)));

    const privates = fields.length > 0 ? fields.map(({ depth, names }) => ({ depth, names })) : undefined;
    const shape = {
      kind: "function",
      needs: needs.length,
      derived: Boolean(prototype),
      code,
      privates,
    } as const;
    const description = new Description(shape, slots);
    description.listed = fn;
    description.label = (slot) => {
      if (slot >= needs.length) return labels[slot - needs.length];
      if (prototype && slot === 0) return "its class";
      return isClass(fn) ? "its parent class" : 'captured "this"';
    };
    return addProperties(description, fn, isClass(fn) ? keysToCopy(fn, true) : functionKeys(fn));
  }

  weakEntries(collection: object): Deferred {
    const hasName = async (key: unknown) =>
      typeof key === "function"
        ? Boolean(await this.#origins.findFunction(key as Callable, scriptOf(key, internalsOf(key).location)))
        : Boolean(this.nameOf(key as object));
    return entriesFor(collection, collection, hasName);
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
    const stream = "fd" in value && (["stdout", "stderr"] as const).find((key) => process[key] === value);
    if (stream) return madeFrom("global", "process", stream);
    const name = builtInName(value);
    return name ? madeFrom(...name) : describeIntrinsic(value, []);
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
    const fields = owners.length > 0 ? privateFieldsOf(instance) : [];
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

  /** Writes every function's text, now that it is known which variables they share. A refusal is about the last `fn`. */
  finish(onFunction: (fn: object) => void): void {
    shareVariables(this.#blueprints, (need, fn) => {
      onFunction(fn);
      return this.#heap(need);
    });
    for (const blueprint of this.#blueprints) blueprint.finish();
  }

  close(): void {
    this.#snapshot?.close();
    stopListening();
    release();
  }
}
