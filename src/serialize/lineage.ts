// What all objects with one prototype have in common.
import { isPlainObject } from "../checks.ts";
import { referenceTo } from "../portable.ts";
import { COPYABLE } from "./describe-data.ts";
import { type Callable, classOf, isGlobalClass, ownValue, prototypesOf } from "./reflect.ts";

export interface Lineage {
  /** The name of the built-in class that it rests on. */
  readonly base: string;
  /** What to send as the prototype; undefined if it is the built-in class's own. */
  readonly prototype: object | undefined;
  /** Classes with private members, base class first. `depth` counts from `prototype`. */
  readonly owners: readonly { depth: number; owner: Callable }[];
  /** The prototypes that are neither the language's nor batchmill's. */
  readonly foreign: readonly object[];
}

export interface ClassFacts {
  isOfRuntime(owner: Callable): Promise<boolean>;
  hasPrivates(owner: Callable): Promise<boolean>;
}

export async function traceLineage(prototype: object, facts: ClassFacts): Promise<Lineage> {
  const chain = [prototype, ...prototypesOf(prototype)];
  const isError = chain.some((level) => classOf(level)?.name === "Error");
  const owners: { depth: number; owner: Callable }[] = [];
  const foreign: object[] = [];
  const restingOn = (base: string, isImplied: boolean) => ({
    base,
    prototype: isImplied ? undefined : chain[0],
    owners,
    foreign,
  });
  let isOurs = false;
  for (let depth = 0; depth < chain.length; depth++) {
    const owner = classOf(chain[depth]);
    const tag = ownValue(chain[depth], Symbol.toStringTag);
    if (!owner && typeof tag === "string" && /Generator$|Iterator/.test(tag)) return restingOn(tag, true);
    if (owner && isGlobalClass(owner)) {
      // One kind of node stands for all error classes.
      return restingOn(owner.name, depth === 0 && (!isError || owner.name === "DOMException"));
    }
    // The bases of a portable class are ours too, and asking about them would load the inspector.
    isOurs ||= Boolean(owner && referenceTo(owner));
    if (isOurs) continue;
    const isOfRuntime = owner ? await facts.isOfRuntime(owner) : isError;
    // Node gives its errors hidden classes, so they go as the standard class beneath.
    if (isOfRuntime && isError && depth === 0) return traceLineage(chain[1], facts);
    if (!isOfRuntime) foreign.push(chain[depth]);
    if (!owner || (isOfRuntime && (isError || owner.name === "EventEmitter"))) continue;
    if (isOfRuntime)
      return restingOn(owner.name in COPYABLE ? "native object" : owner.name || "native object", true);
    if (await facts.hasPrivates(owner)) owners.unshift({ depth, owner });
  }
  return restingOn("Object", isPlainObject(Object.create(prototype)));
}
