// What a module keeps to itself has no name to import. A copy would be a stranger to the module's own code, so it is
// named as "the variable X around that export".
import { SerializationError } from "../../errors.ts";
import { portable } from "../../portable.ts";
import { type Description, madeFrom } from "../description.ts";
import { isProxy } from "../host.node.ts";
import { isObject, ownValue } from "../reflect.ts";
import { internalsOf, readInternals, type Scope, scopeWith, variableIn } from "./inspector.node.ts";
import type { Index, Name } from "./names.node.ts";
import type { Script } from "./scripts.node.ts";

export interface Neighbour {
  readonly name: Name;
  readonly scopes: readonly Scope[];
}

/** A function that `script` both wrote and exports, alone or as a method of an object. */
export function findNeighbour(exported: Index, script: Script): Neighbour | undefined {
  const methods = function* (): Generator<[unknown, Name]> {
    for (const [holder, name] of exported) {
      if (!isObject(holder) || isProxy(holder) || Array.isArray(holder) || ArrayBuffer.isView(holder))
        continue;
      for (const key of Object.keys(holder).slice(0, 20)) yield [ownValue(holder, key), [...name, key]];
    }
  };
  for (const candidates of [exported, methods()]) {
    for (const [fn, name] of candidates) {
      const internals = typeof fn === "function" && !isProxy(fn) ? internalsOf(fn) : undefined;
      if (internals?.location?.scriptId === script.id) return { name, scopes: internals.scopes };
    }
  }
}

/** The variables that `neighbour` sees, by value. */
export function variablesAround({ scopes }: Neighbour): Map<unknown, string> {
  const names = new Map<unknown, string>();
  for (const scope of scopes.filter(({ description }) => !/^(Global|Script)$/.test(description))) {
    for (const name of Object.keys(scope.object)) {
      const value = variableIn(scope, name);
      if (!names.has(value) && scopeWith(scopes, name) === scope) names.set(value, name);
    }
  }
  return names;
}

export const describeVariable = ({ name }: Neighbour, variable: string, mayBeUnset = false): Description =>
  madeFrom("call", moduleVariable, madeFrom(...name), variable, mayBeUnset);

const scopesOf = new WeakMap<object, readonly Scope[]>();

function moduleVariable(neighbour: object, name: string, mayBeUnset = false): unknown {
  const read = (scopes: readonly Scope[] = []) => {
    const scope = scopeWith(scopes, name);
    return scope && variableIn(scope, name);
  };
  if (mayBeUnset || read(scopesOf.get(neighbour)) === undefined)
    scopesOf.set(neighbour, readInternals(neighbour).scopes);
  const value = read(scopesOf.get(neighbour));
  if (value !== undefined || mayBeUnset) return value;
  throw new SerializationError(
    "EXPORT_NOT_FOUND",
    `${name} was sent by name, but its module has not set it here. Make what uses it inside perWorker(() => …).`,
  );
}

portable(import.meta.url, { moduleVariable });
