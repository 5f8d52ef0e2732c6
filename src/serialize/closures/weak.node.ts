// A weak collection travels with the entries whose keys travel. No other entry could be asked for.
import { portable } from "../../portable.ts";
import { allOf, Deferred, madeFrom } from "../description.ts";
import { types } from "../host.node.ts";
import { weakEntriesOf } from "./inspector.node.ts";

type Weak = WeakMap<object, unknown> | WeakSet<object>;

export const isWeak = (value: unknown): value is Weak => types().isWeakMap(value) || types().isWeakSet(value);

/** `target` stands for the collection on the other side. `isThere` tells the keys that are there without travelling. */
export function entriesFor(
  collection: object,
  target: unknown,
  isThere: (key: unknown) => Promise<boolean> | boolean = () => false,
): Deferred {
  let left = weakEntriesOf(collection);
  // An entry's value may hold the key of another, so the rest are asked about again.
  const next = (): Deferred =>
    new Deferred(async (travels) => {
      const due = new Set<(typeof left)[number]>();
      for (const entry of left) if (travels(entry[0]) || (await isThere(entry[0]))) due.add(entry);
      if (due.size === 0) return undefined;
      left = left.filter((entry) => !due.has(entry));
      const add = (entry: unknown[]) =>
        Object.assign(madeFrom("call", addWeakEntry, target, ...entry), {
          label: (slot: number) => (slot === 3 ? ".get(…)" : undefined),
        });
      return allOf([...Array.from(due, add), next()]);
    });
  return next();
}

function addWeakEntry(collection: Weak, key: object, value: unknown): void {
  if (collection instanceof WeakSet) WeakSet.prototype.add.call(collection, key);
  // What a module has noted here about its own values is right for this thread.
  else if (!WeakMap.prototype.has.call(collection, key)) WeakMap.prototype.set.call(collection, key, value);
}

portable(import.meta.url, { addWeakEntry });
