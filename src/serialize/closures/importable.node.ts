// Which loaded modules a worker can import too, and without running the entry script again.
import { realpathSync, statSync } from "node:fs";
import { isBuiltin } from "node:module";
import { fileURLToPath, pathToFileURL } from "node:url";
import { requireFrom, resolveModule } from "../host.node.ts";
import { importedModules } from "../modules.ts";
import { isUnderTsx, sourcesFor } from "../typescript.node.ts";
import { entryUrl, loadedUrls, type Script, scriptAt, sourceOf } from "./scripts.node.ts";

export interface ImportStatement {
  readonly specifier: string;
  /** By local name: the export's name, or nothing for the whole namespace. */
  readonly bindings: ReadonlyMap<string, string[]>;
  readonly takesNames: boolean;
}

const OWN_FOLDER = new URL(".", import.meta.url).href;

export const isOwn = (url: string): boolean =>
  url.startsWith(OWN_FOLDER) && OWN_FOLDER.endsWith("/dist/node/");

export const isInPackage = (url: string): boolean => url.includes("/node_modules/") || isOwn(url);

export const isUsersFile = (url: string): boolean => url.startsWith("file:") && !isInPackage(url);

/** The name of the package that holds a file. */
export const packageOf = (address: string): string | undefined =>
  /.*\/node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(address.replaceAll("\\", "/"))?.[1];

export const commonJsModules = (): NodeJS.Dict<NodeJS.Module> => requireFrom(import.meta.url).cache;

const STATEMENT = /\b(import|export)\s*(?:((?:[\w$\s,*]|\{[^{}]*\})+?)\s*from\s*)?["']([^"'\n]+)["']/g;
const COMMENT = /\/\/.*|\/\*[\s\S]*?\*\//g;
const statements = new WeakMap<Script, ImportStatement[]>();

/**
 * Found by pattern, which spares parsing the module. A match inside a string or a comment does no harm: only modules
 * that are loaded count, and a binding counts only if its value is the export's.
 */
export function importsIn(source: string): ImportStatement[] {
  return Array.from(source.matchAll(STATEMENT), ([, keyword, clause = "", specifier]) => {
    const [outside, inside = ""] = keyword === "import" ? clause.replace(COMMENT, "").split(/[{}]/) : [""];
    const bindings = new Map<string, string[]>();
    for (const [, star, local] of outside.matchAll(/(\*\s*as\s+)?([\w$]+)/g))
      bindings.set(local, star ? [] : ["default"]);
    for (const [name, local = name] of inside.split(",").map((part) => part.trim().split(/\s+as\s+/))) {
      bindings.set(local, [name]);
    }
    return { specifier, bindings, takesNames: clause !== "" };
  });
}

export function importsOf(script: Script): ImportStatement[] {
  const found = statements.get(script) ?? importsIn(sourceOf(script));
  statements.set(script, found);
  return found;
}

const resolved = new Map<string, Promise<string | undefined>>();

export function resolveImport(specifier: string, parent: string): Promise<string | undefined> {
  const key = `${parent} ${specifier}`;
  if (!resolved.has(key))
    resolved.set(
      key,
      resolveAnew(specifier, parent).catch(() => undefined),
    );
  return resolved.get(key) as Promise<string | undefined>;
}

async function resolveAnew(specifier: string, parent: string): Promise<string> {
  if (isBuiltin(specifier)) return specifier.replace(/^(node:)?/, "node:");
  // Our own entry points lie beside this file, so no resolver need load.
  const own = /^batchmill(?:\/(\w+))?$/.exec(specifier);
  if (own && isOwn(import.meta.url)) return `${OWN_FOLDER}${own[1] ?? "index"}.js`;
  const candidates = sourcesFor(await resolveModule(specifier, parent)).map((href) => new URL(href));
  const url = candidates.find((file) => statSync(file, { throwIfNoEntry: false })?.isFile()) as URL;
  return pathToFileURL(realpathSync(url)).href + url.search;
}

const libraries = new Set<string>();

/** `mayUseLoader` says that the other side is a worker of this program, and so can turn to tsx if this thread has. */
export async function isImportable(
  url: string,
  mayUseLoader = false,
  visited = new Set<string>(),
): Promise<boolean> {
  if (url.startsWith("node:") || visited.has(url)) return true;
  if (!url.startsWith("file:") || url === entryUrl()) return false;
  visited.add(url);
  if (isOwn(url)) return true;
  const commonJs = commonJsModules()[fileURLToPath(url)];
  if (commonJs && (!commonJs.loaded || commonJs.id === ".")) return false;
  const isScript = !/\.(json|node)$/.test(url);
  const script = isScript ? scriptAt(url) : undefined;
  if (isScript && !commonJs && !script?.isModule) return false;
  const hasLoader = mayUseLoader && isUnderTsx();
  // Node's own type stripping leaves no source map; a loader such as tsx does.
  if (
    !hasLoader &&
    /\.[cm]?([jt]sx|ts)(\?|$)/.test(url) &&
    (!Reflect.get(process.features, "typescript") || script?.sourceMapUrl)
  ) {
    return false;
  }
  if (isInPackage(url)) return true;
  const dependencies = commonJs?.children.map(({ filename }) => pathToFileURL(filename).href) ?? [];
  for (const { specifier } of script?.isModule ? importsOf(script) : []) {
    const dependency = await resolveImport(specifier, url);
    if (dependency && isInPackage(dependency)) continue;
    if (dependency && /^file:.*[jt]sx?$/.test(dependency) && scriptAt(dependency))
      dependencies.push(dependency);
    // Only a loader finds this one, unless the match was in a comment.
    else if (!dependency && script?.sourceMapUrl && !hasLoader) return false;
  }
  for (const dependency of dependencies)
    if (!(await isImportable(dependency, mayUseLoader, visited))) return false;
  return true;
}

/**
 * Whether one of the user's ES modules is a library: another takes names from it. Otherwise it may be a program that
 * a launcher started, which must not run again, and whose top-level `await` may be waiting for this very call.
 */
export async function isLibrary(url: string): Promise<boolean> {
  if (isInPackage(url) || importedModules.has(url) || libraries.has(url)) return true;
  if ((await isImportedBy(loadedUrls(), url)) || (await isImportedBy(loadedUrls(true), url)))
    libraries.add(url);
  return libraries.has(url);
}

async function isImportedBy(importers: string[], url: string): Promise<boolean> {
  for (const importer of importers) {
    const script = isUsersFile(importer) ? scriptAt(importer) : undefined;
    for (const { specifier, takesNames } of script?.isModule ? importsOf(script) : []) {
      if (takesNames && (await resolveImport(specifier, importer)) === url) return true;
    }
  }
  return false;
}
