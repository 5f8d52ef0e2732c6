// Stand-ins for what a module or a REPL gives its functions: `import()`, `import.meta`, `require` and globals.
import { existsSync } from "node:fs";
import { isBuiltin } from "node:module";
import { dirname } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { portable, withRecipe } from "../../portable.ts";
import { fileMeantBy, requireFrom, resolveModule, workingDirectoryUrl } from "../host.node.ts";
import type { Scope } from "./inspector.node.ts";
import type { Script } from "./scripts.node.ts";

const orWorkingDirectory = (url: string) =>
  url.startsWith("file:") ? url : `${workingDirectoryUrl()}[eval]`;

export function moduleContext(scriptUrl: string) {
  const url = orWorkingDirectory(scriptUrl);
  const filename = fileURLToPath(url);
  const resolve = (specifier: string) =>
    isBuiltin(specifier) || !/^[\w@#]/.test(specifier) || URL.canParse(specifier)
      ? new URL(isBuiltin(specifier) ? specifier.replace(/^(node:)?/, "node:") : specifier, url).href
      : pathToFileURL(requireFrom(url).resolve(specifier)).href;
  const context = {
    meta: { url, filename, dirname: dirname(filename), resolve },
    async import(specifier: unknown): Promise<unknown> {
      const target = fileMeantBy(await resolveModule(String(specifier), url));
      // The call's import attributes are not passed on.
      return target.endsWith(".json") ? { default: requireFrom(url)(fileURLToPath(target)) } : import(target);
    },
  };
  return withRecipe(context, moduleContext, url);
}

export function requireFor(url: string): NodeJS.Require {
  return withRecipe(requireFrom(orWorkingDirectory(url)), requireFor, orWorkingDirectory(url));
}

/** Vitest's paths start at the project's root, or at "/@fs". */
export function fromVitePath(specifier: string): string {
  const isInRoot = specifier.startsWith("/") && existsSync(`.${specifier}`);
  return isInRoot ? pathToFileURL(`.${specifier}`).href : specifier.replace(/^\/@fs/, "");
}

/** Vitest turns `import()` into a call. */
export function viteImport(url: string): (specifier: string) => Promise<unknown> {
  const load = (specifier: string) => moduleContext(url).import(fromVitePath(specifier));
  return withRecipe(load, viteImport, url);
}

const RUNTIME_GLOBALS =
  /^(global|(set|clear)(Immediate|Interval|Timeout)|queueMicrotask|structuredClone|atob|btoa|fetch)$/;

/**
 * A global's value, if a worker would not have it: what a script declared with `var` or `function`, and all that was
 * typed at a prompt. Other globals are the worker's own, so that `workerGlobals` and `workerInit` can set them.
 */
export function globalToCopy(name: string, scopes: readonly Scope[], script: Script): [unknown] | undefined {
  const global = scopes.at(-1)?.object ?? globalThis;
  const property = Object.getOwnPropertyDescriptor(global, name);
  if (!property || script.url.startsWith("node:")) return undefined;
  const isDeclared = property.enumerable && !property.configurable;
  const wasTyped = !script.url.startsWith("file:") || script.url.includes("[eval");
  const isAssigned = property.enumerable && "value" in property && !RUNTIME_GLOBALS.test(name);
  // A prompt also offers `require`, and the built-in modules by name.
  const isOffered = name === "require" || (isBuiltin(name) && !/^(process|console|crypto)$/.test(name));
  return isDeclared || (wasTyped && (isAssigned || isOffered)) ? [Reflect.get(global, name)] : undefined;
}

/** The value that this program gave a global that the runtime does not have. */
export function assignedGlobal(name: string): [unknown] | undefined {
  const property = RUNTIME_GLOBALS.test(name) ? undefined : Object.getOwnPropertyDescriptor(globalThis, name);
  return property?.enumerable && "value" in property ? [property.value] : undefined;
}

portable(import.meta.url, { moduleContext, requireFor, viteImport });
