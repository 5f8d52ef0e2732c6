// What the program has added to the global object and to built-ins, as far as a copied function mentions it.
import { portable } from "../../portable.ts";
import type { Blueprint } from "../closures/blueprint.node.ts";
import { assignedGlobal } from "../closures/module-context.node.ts";
import { memberName } from "../closures/syntax.node.ts";
import { type Description, madeFrom } from "../description.ts";
import { checkLater } from "../drift.ts";
import { isNative, ownValue, valueAt } from "../reflect.ts";

const HOLDERS = [
  ...["Math", "JSON", "Object", "Array"].map((name) => [name]),
  ...["Array", "String", "Number", "BigInt", "Date", "Map", "Set"].map((name) => [name, "prototype"]),
];

/** `mayTravel` is asked about each value, since a worker may be able to do without it. */
export function describeGlobals(
  { syntax, captures }: Blueprint,
  mayTravel: (value: unknown) => boolean,
): Description[] {
  const names = new Set(syntax.free.keys());
  for (const { name } of captures) names.delete(name);
  const members = new Set<string>();
  for (const node of syntax.parents.keys()) {
    const member = node.type === "MemberExpression" && memberName(node);
    if (!member) continue;
    const isGlobal = node.object.type === "Identifier" && /^global(This)?$/.test(node.object.name);
    (isGlobal ? names : members).add(member);
  }
  const found = [...names].flatMap((name) =>
    (assignedGlobal(name) ?? []).map((value) => ({ path: [name], value })),
  );
  for (const holder of HOLDERS) {
    for (const key of members) {
      const value = ownValue(valueAt(globalThis, holder) as object, key);
      if (typeof value === "function" && !isNative(value)) found.push({ path: [...holder, key], value });
    }
  }
  return found
    .filter(({ value }) => mayTravel(value))
    .map(({ path, value }) => madeFrom("call", offerGlobal, value, ...path));
}

/**
 * `workerGlobals`, `workerInit` and the worker's own modules have the last word. A built-in is not replaced: with
 * copies of one seeded `Math.random`, all workers would make the same draws.
 */
function offerGlobal(value: unknown, ...path: string[]): void {
  const [holder, key] = [valueAt(globalThis, path.slice(0, -1)) as object, path[path.length - 1]];
  if (!Object.hasOwn(holder, key))
    Object.defineProperty(holder, key, { value, writable: true, configurable: true });
  const isOriginal = () => path.length > 1 && isNative(Reflect.get(holder, key));
  const text = `The main thread has replaced ${path.join(".")}, and workers have not. Do that inside perWorker(() => …).`;
  checkLater(() => (isOriginal() ? text : undefined));
}

portable(import.meta.url, { offerGlobal });
