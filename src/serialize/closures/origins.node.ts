// Finds the name under which a worker can get a value for itself, instead of a copy.
import { fileURLToPath, pathToFileURL } from "node:url";
import { hasRecipe, referenceTo } from "../../portable.ts";
import { isByValue } from "../by-value.ts";
import { Description, madeFrom } from "../description.ts";
import { isProxy } from "../host.node.ts";
import { type Callable, classOf, isClass, isObject, ownValue, valueAt } from "../reflect.ts";
import type { Blueprint, Capture } from "./blueprint.node.ts";
import { levelsOf } from "./context.node.ts";
import {
  commonJsModules,
  importsOf,
  isImportable,
  isInPackage,
  isLibrary,
  isOwn,
  resolveImport,
} from "./importable.node.ts";
import { internalsOf } from "./inspector.node.ts";
import { requireFor, viteImport } from "./module-context.node.ts";
import { moduleVariable, variableNameOf } from "./module-variable.node.ts";
import { addTo, builtInName, commonJsIndex, type Index, type Name, ownName } from "./names.node.ts";
import { loadedUrls, type Script, scriptAt, scriptOf } from "./scripts.node.ts";
import { membersUsed } from "./syntax.node.ts";

/** What tsx, esbuild, tsc and Vitest call the objects that they turn imports and exports into. */
const NAMESPACE_NAME = /^(import_|__vi_(import|export)|__vite_ssr_|exports$)/;

const describe = (name: Name | undefined) => name && madeFrom(...name);

const isRequire = (value: object): value is NodeJS.Require =>
  typeof value === "function" &&
  Boolean(ownValue(value, "cache")) &&
  "paths" in Object(ownValue(value, "resolve"));

const isNamespace = (value: object) =>
  !isProxy(value) &&
  (ownValue(value, Symbol.toStringTag) === "Module" || ownValue(value, "__esModule") === true);

export class Origins {
  readonly #named = new Map<unknown, Description>();
  readonly #narrowed = new Map<unknown, object>();
  #commonJs: Index | undefined;

  /** What goes in the slot of a captured variable. */
  async forCapture({ name, value, scope }: Capture, { script, syntax }: Blueprint): Promise<unknown> {
    const mayBeImport = scope?.description === "Module";
    if (typeof value === "symbol" && mayBeImport) await this.#noteImport(name, value, script);
    if (!isObject(value) || isByValue(value) || referenceTo(value)) return value;
    if (name === "__vite_ssr_dynamic_import__") return viteImport(script.url);
    if (isRequire(value)) return requireFor(pathToFileURL(`${value.resolve.paths("./")?.[0]}/`).href);
    const members = typeof value === "function" ? undefined : membersUsed(syntax, name);
    const mayNarrow =
      members && (NAMESPACE_NAME.test(name) || members.join() === "default" || isNamespace(value));
    if (mayNarrow && members.some((key) => isByValue(Reflect.get(value, key))))
      return this.#narrow(value, members);
    if (mayBeImport) await this.#noteImport(name, value, script);
    const slot = await this.#slotFor(value);
    return slot === value && mayNarrow ? this.#narrow(value, members) : slot;
  }

  async findFunction(fn: Callable, script: Script | undefined): Promise<Description | undefined> {
    if (this.#named.has(fn)) return this.#named.get(fn);
    if (script && isOwn(script.url)) return describe(await ownName(fn));
    const builtIn = !script || script.url.startsWith("node:") ? builtInName(fn) : undefined;
    if (!script?.url.startsWith("file:")) return describe(builtIn ?? (await this.#commonJsName(fn)));
    const exported = await this.#exportsOf(script);
    if (!exported) return undefined;
    const name = (script.isModule ? undefined : await this.#commonJsName(fn)) ?? exported.get(fn);
    return describe(name) ?? (isClass(fn) ? findHidden(fn, exported, script) : undefined);
  }

  /** A symbol must be the module's own if imported code uses it as a key. `holders` are the objects that led to it. */
  async findSymbol(symbol: symbol, holders: object[]): Promise<Description | undefined> {
    if (this.#named.has(symbol)) return this.#named.get(symbol);
    const classes = levelsOf(holders).flatMap((level) =>
      typeof level === "function" ? level : (classOf(level) ?? []),
    );
    const scripts = classes.map((fn) => scriptOf(fn, internalsOf(fn).location));
    const usersOwn = loadedUrls().filter((url) => url.startsWith("file:") && !isInPackage(url));
    for (const script of new Set([...scripts, ...usersOwn.map(scriptAt)])) {
      if (!script?.url.startsWith("file:") || isOwn(script.url)) continue;
      const exported = await this.#exportsOf(script);
      const found = exported && (describe(exported.get(symbol)) ?? findHidden(symbol, exported, script));
      if (found) return found;
    }
  }

  /** A function stays itself, to keep one identity however it is reached; it is looked up when its turn comes. */
  async #slotFor(value: unknown): Promise<unknown> {
    if (!isObject(value) || typeof value === "function") return value;
    if (!this.#named.has(value) && (isProxy(value) || !hasRecipe(value))) {
      const name = builtInName(value) ?? (await ownName(value)) ?? (await this.#commonJsName(value));
      if (name) this.#named.set(value, madeFrom(...name));
    }
    return this.#named.get(value) ?? value;
  }

  /** Only the members that a function uses. Functions that use one namespace fill one object, as they may write to it. */
  async #narrow(namespace: object, members: string[]): Promise<Description> {
    if (!this.#narrowed.has(namespace)) this.#narrowed.set(namespace, {});
    const slots: unknown[] = [Object, this.#narrowed.get(namespace)];
    for (const key of members) slots.push(await this.#slotFor(Reflect.get(namespace, key)));
    return new Description({ kind: "call", needs: 2, keys: members }, slots);
  }

  async #noteImport(local: string, value: unknown, script: Script): Promise<void> {
    for (const { specifier, bindings } of importsOf(script)) {
      const path = this.#named.has(value) ? undefined : bindings.get(local);
      const url = path && (await resolveImport(specifier, script.url));
      if (!url || url.endsWith(".json") || !(await isImportable(url))) continue;
      if (valueAt(await import(url), path) === value)
        this.#named.set(value, madeFrom("import", url, ...path));
    }
  }

  /** Undefined if a worker must not import the script. */
  async #exportsOf({ url, isModule }: Script): Promise<Index | undefined> {
    if (!(await isImportable(url))) return undefined;
    if (isModule)
      return (await isLibrary(url)) ? addTo(new Map(), await import(url), ["import", url], 1) : undefined;
    const file = fileURLToPath(url);
    const exported = commonJsModules()[file]?.exports;
    return addTo(new Map(), exported, ["require", file], 1, isObject(exported) && isNamespace(exported));
  }

  async #commonJsName(value: object): Promise<Name | undefined> {
    this.#commonJs ??= commonJsIndex();
    const name = this.#commonJs.get(value);
    return name && (await isImportable(pathToFileURL(name[1]).href)) ? name : undefined;
  }
}

/** Names what `script` does not export, by way of a function that it does. */
function findHidden(value: unknown, exported: Index, script: Script): Description | undefined {
  for (const [neighbour, name] of exported) {
    if (typeof neighbour !== "function" || internalsOf(neighbour).location?.scriptId !== script.id) continue;
    const variable = variableNameOf(value, neighbour);
    return variable ? madeFrom("call", moduleVariable, madeFrom(...name), variable) : undefined;
  }
}
