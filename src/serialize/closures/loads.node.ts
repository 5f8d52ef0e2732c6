// Which modules a script loads, and where they are. Found by pattern, which spares parsing the script: a match inside
// a string or a comment does no harm, since only modules that are loaded count.
import { isBuiltin } from "node:module";
import { fileURLToPath, pathToFileURL } from "node:url";
import { requireFrom } from "../host.node.ts";
import { commonJsModules, importsIn, isImportable, isLibrary, resolveImport } from "./importable.node.ts";
import { fromVitePath } from "./module-context.node.ts";
import type { Name } from "./names.node.ts";
import { scriptAt } from "./scripts.node.ts";

export interface Load {
  readonly specifier: string;
  readonly isRequired: boolean;
  /** It takes no names, so it is there for the module's effects. */
  readonly isBare: boolean;
}

export interface Loaded {
  readonly url: string;
  /** How a worker loads it. */
  readonly name: Name;
  exports(): Promise<unknown>;
}

const CALL = /\b(require|import|__vite_ssr_import__)\(\s*["']([^"'\n]+)["']\s*[,)]/g;
/** esbuild and Vitest give even a bare import a variable, which they then never use. */
const GENERATED = /\b(?:var|const) ((?:import_|__vi)[\w$]+)\s*=\s*(?:await )?$/;

export function loadsIn(source: string): Load[] {
  const statements = importsIn(source).map(({ specifier, takesNames }) => ({
    specifier,
    isRequired: false,
    isBare: !takesNames,
  }));
  const calls = Array.from(source.matchAll(CALL), ({ 0: call, 1: keyword, 2: specifier, index }) => {
    const before = source.slice(Math.max(0, index - 100), index);
    const variable = GENERATED.exec(before)?.[1];
    const isBare = variable
      ? !source.includes(`${variable}.`) && source.split(variable).length === 2
      : /(^|[;}\n])(await )?$/.test(before) && /^(;|\r?\n|$)/.test(source.substr(index + call.length, 2));
    return { specifier, isRequired: keyword === "require", isBare };
  });
  return [...statements, ...calls];
}

export const isPath = (specifier: string): boolean => /^(\.|\/|#|file:)/.test(specifier);

export async function resolveLoad(load: Omit<Load, "isBare">, parent: string): Promise<string | undefined> {
  const specifier = fromVitePath(load.specifier);
  if (!load.isRequired || isBuiltin(specifier)) return resolveImport(specifier, parent);
  try {
    return pathToFileURL(requireFrom(parent).resolve(specifier)).href;
  } catch {
    return undefined;
  }
}

/** The module that `load` gave, if it has run. */
export async function findLoaded(load: Omit<Load, "isBare">, parent: string): Promise<Loaded | undefined> {
  const url = await resolveLoad(load, parent);
  if (!url?.startsWith("file:") || url.endsWith(".json")) return undefined;
  const file = fileURLToPath(url);
  const required = commonJsModules()[file];
  if (load.isRequired && required)
    return { url, name: ["require", file], exports: async () => required.exports };
  return required || scriptAt(url) ? { url, name: ["import", url], exports: () => import(url) } : undefined;
}

/** The same, if a worker may load it too. */
export async function findImportable(
  load: Omit<Load, "isBare">,
  parent: string,
): Promise<Loaded | undefined> {
  const loaded = await findLoaded(load, parent);
  return loaded &&
    (await isImportable(loaded.url, true)) &&
    (load.isRequired || (await isLibrary(loaded.url)))
    ? loaded
    : undefined;
}
