import { nearestName } from "../checks.ts";
import { messageOf, SerializationError } from "../errors.ts";
import { takeExposed } from "./expose.ts";
import { fileMeantBy, resolveModule } from "./host.node.ts";
import { isClass } from "./reflect.ts";

type Namespace = Record<string, unknown>;

/** The modules that this thread imported for a packet or for `fromModule`, by URL. Their exports can go back by name. */
export const importedModules = new Map<string, Namespace>();

/** Imports a URL, a file path or a package name. */
export async function importModule(specifier: string): Promise<Namespace> {
  try {
    const url = fileMeantBy(await resolveModule(specifier));
    const exported = await import(/* @vite-ignore */ /* webpackIgnore: true */ url);
    const exposed = takeExposed();
    const stripped = Object.keys(exported).length === 0;
    const namespace = (stripped && (importedModules.get(url) ?? exposed)) || exported;
    importedModules.set(url, namespace);
    return namespace;
  } catch (cause) {
    throw new SerializationError(
      "MODULE_NOT_LOADED",
      `${specifier} could not be imported: ${messageOf(cause)}`,
      {
        cause,
      },
    );
  }
}

/** What `fromModule(specifier, name, ...args)` stands for. */
export async function useExport(specifier: string, name: string, args: unknown[]): Promise<unknown> {
  const namespace = await importModule(specifier);
  // Node cannot always tell the names that a CommonJS module exports.
  const holder: Namespace = name in namespace ? namespace : Object(namespace.default);
  if (!Object.hasOwn(holder, name)) {
    const names = Object.keys(namespace);
    const nearest = nearestName(name, names);
    const listing =
      names.join(", ") || `nothing. If a bundler removes its exports, call expose({ ${name} }) in it`;
    const advice = nearest ? `Did you mean ${nearest}?` : `It exports ${listing}.`;
    throw new SerializationError(
      "EXPORT_NOT_FOUND",
      `fromModule: ${specifier} does not export ${name}. ${advice}`,
    );
  }
  const exported = holder[name];
  if (typeof exported === "function") {
    return isClass(exported) ? Reflect.construct(exported, args) : exported(...args);
  }
  if (args.length === 0) return exported;
  throw new SerializationError(
    "EXPORT_NOT_CALLABLE",
    `fromModule: ${name} of ${specifier} is not a function or a class, so it takes no arguments.`,
  );
}
