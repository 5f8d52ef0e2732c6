// Each function gets its own copy of a variable, unless one assigns it: then all that shared it must still share it.
import type { Blueprint, Capture } from "./blueprint.node.ts";
import { type Heap, heapBytes } from "./heap.node.ts";
import { isInPackage } from "./importable.node.ts";
import {
  internalsOf,
  outermost,
  readInternals,
  type Scope,
  scopeWith,
  variableIn,
} from "./inspector.node.ts";

/** Below this a heap snapshot takes a fraction of a second, so nothing is left to likelihood. */
const SMALL_HEAP_BYTES = 24 * 2 ** 20;

interface User {
  readonly blueprint: Blueprint;
  readonly capture: Capture;
}

const assigns = ({ capture }: User) => capture.uses.some((use) => use.isWrite);
const mayShare = (users: User[]) => users.length > 1 && users.some(assigns);

export function shareVariables(
  blueprints: readonly Blueprint[],
  heap: (need: string, fn: object) => Heap,
): void {
  const users = blueprints.flatMap((blueprint) =>
    blueprint.captures.map((capture) => ({ blueprint, capture })),
  );
  const variables = groupBy(users, ({ capture }) => (capture.home ?? capture).name)
    .filter(mayShare)
    .flatMap(byLookOfScope)
    .filter(mayShare)
    .flatMap((group) => {
      if (isOneScope(group)) return [group];
      if (isPackages(group) && placesOf(group) === 1 && group.every(isInnermost)) return [];
      const { name } = group[0].capture;
      const snapshot = heap(
        `assigns "${name}", which other closures may share (keep it in an object)`,
        group[0].blueprint.fn,
      );
      return groupBy(group, ({ blueprint }) => snapshot.scopeOf(blueprint.fn, name));
    })
    .filter(mayShare);
  for (const [cell, group] of variables.entries()) {
    for (const { blueprint, capture } of group) blueprint.share(capture, cell);
  }
}

function groupBy<T>(items: readonly T[], keyOf: (item: T) => unknown): T[][] {
  const groups = new Map<unknown, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return [...groups.values()];
}

const isTopLevel = ({ description }: Scope) => /^(Module|Script|Global)$/.test(description);

/** The inspector gives copies of scopes. Those that differ in any way are not the same scope. */
function byLookOfScope(users: User[]): User[][] {
  const numbers = new Map<unknown, number>();
  const numberOf = (value: unknown) => numbers.get(value) ?? numbers.set(value, numbers.size).size - 1;
  return groupBy(users, ({ blueprint, capture }) => {
    // Read again, all at one moment, since other code may have run while modules were looked up.
    const { scopes } = readInternals(blueprint.fn);
    const scope = scopeWith(scopes, capture.name);
    if (!scope || scope.description === "Script") return "global";
    if (scope.description === "Module")
      return `${(capture.home ?? blueprint).script.id} ${numberOf(variableIn(scope, capture.name))}`;
    const values = Object.keys(scope.object).map((name) => `${name} ${numberOf(variableIn(scope, name))}`);
    return `${blueprint.script.id} ${scope.description} ${values}`;
  });
}

/** A package's closures are many, and their scopes seldom look alike by chance, so likelihood may settle them. */
const isPackages = (users: User[]) => isInPackage(users[0].blueprint.script.url);

const isInnermost = ({ blueprint, capture }: User) => capture.scope === internalsOf(blueprint.fn).scopes[0];

/** In how many places these functions were written. Two from one place mostly come from two calls. */
const placesOf = (users: User[]) =>
  new Set(users.map(({ blueprint }) => JSON.stringify(internalsOf(blueprint.fn).location))).size;

/** Scopes that look alike may still come from two calls, as those of two new counters do. */
function isOneScope(users: User[]): boolean {
  if (users.every(({ capture }) => capture.scope && isTopLevel(capture.scope))) return true;
  const { scopes } = internalsOf(users[0].blueprint.fn);
  const scope = scopeWith(scopes, users[0].capture.name);
  // The top level of a CommonJS module is a function with no name.
  const isWrapper = scope === outermost(scopes) && scope?.description === "Closure";
  return (
    placesOf(users) === users.length && (isWrapper || isPackages(users) || heapBytes() > SMALL_HEAP_BYTES)
  );
}
