// A class or a symbol that a module keeps to itself has no name to import. A copy would be a stranger to the module's
// own code, so it is named as "the variable X around that export".
import { SerializationError } from "../../errors.ts";
import { portable } from "../../portable.ts";
import { internalsOf, outermost, release, variableIn } from "./inspector.node.ts";

const moduleScopeOf = (fn: object) => outermost(internalsOf(fn).scopes);

/** The name that `value` has in the module of `neighbour`. */
export function variableNameOf(value: unknown, neighbour: object): string | undefined {
  const scope = moduleScopeOf(neighbour);
  return scope && Object.keys(scope.object).find((name) => variableIn(scope, name) === value);
}

const found = new WeakMap<object, Map<string, unknown>>();

export function moduleVariable(neighbour: object, name: string): unknown {
  const variables = found.get(neighbour) ?? new Map();
  if (!variables.has(name)) {
    const scope = moduleScopeOf(neighbour);
    const value = scope && variableIn(scope, name);
    release();
    if (value === undefined) {
      throw new SerializationError(
        "EXPORT_NOT_FOUND",
        `${name} was sent by name, but its module has not set it here. Set it in workerInit too, or copy it with byValue().`,
      );
    }
    found.set(neighbour, variables.set(name, value));
  }
  return variables.get(name);
}

portable(import.meta.url, { moduleVariable });
