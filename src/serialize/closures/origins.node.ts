// Finds the name under which a worker can get a value for itself, instead of a copy.
import { builtinModules } from "node:module";
import { pathToFileURL } from "node:url";
import { hasRecipe, referenceTo } from "../../portable.ts";
import { isByValue } from "../by-value.ts";
import { Description, madeFrom } from "../description.ts";
import { isProxy, requireFrom } from "../host.node.ts";
import type { Kind } from "../packet.ts";
import { type Callable, isObject, ownValue, valueAt } from "../reflect.ts";
import type { Blueprint, Capture } from "./blueprint.node.ts";
import {
  commonJsModules,
  importsOf,
  isImportable,
  isLibrary,
  isOwn,
  resolveImport,
} from "./importable.node.ts";
import { requireFor, viteImport } from "./module-context.node.ts";
import { knownScripts, type Script } from "./scripts.node.ts";
import { membersUsed } from "./syntax.node.ts";

type Name = readonly [kind: Kind, ...path: string[]];
type Index = Map<unknown, Name>;

/** What tsx, esbuild, tsc and Vitest call the objects that they turn imports and exports into. */
const NAMESPACE_NAME = /^(import_|__vi_(import|export)|__vite_ssr_|exports$)/;
const OWN_ENTRY = /\/(index|vision|formats|tfjs|onnx)\.js$/;

/** Adds `root` and its members down to `depth`. Getters run only where `readsGetters` says that they are harmless. */
function addTo(index: Index, root: unknown, name: Name, depth: number, readsGetters = false): void {
  // Arrays, such as process.argv, are data.
  if (!isObject(root) || (Array.isArray(root) && root !== Array.prototype && name[1].startsWith("node:")))
    return;
  if (!index.has(root)) index.set(root, name);
  if (depth === 0 || isProxy(root) || (Array.isArray(root) && root.length > 0) || ArrayBuffer.isView(root))
    return;
  for (const key of Object.getOwnPropertyNames(root)) {
    try {
      addTo(
        index,
        readsGetters ? Reflect.get(root, key) : ownValue(root, key),
        [...name, key],
        depth - 1,
        readsGetters,
      );
    } catch {
      // An export that is not initialised yet.
    }
  }
}

export class Origins {
  readonly #imported = new Map<unknown, Description>();
  readonly #narrowed = new Map<unknown, object>();
  #builtInIndex: Index | undefined;
  #commonJsIndex: Index | undefined;
  #ownIndex: Promise<Index> | undefined;

  /** What goes in the slot of a captured variable. */
  async forCapture({ name, value, scope }: Capture, { script, syntax }: Blueprint): Promise<unknown> {
    if (!isObject(value) || isByValue(value) || referenceTo(value)) return value;
    if (name === "__vite_ssr_dynamic_import__") return viteImport(script.url);
    if (typeof value === "function" && ownValue(value, "cache") && ownValue(value, "resolve")) {
      const [folder] = (value as NodeJS.Require).resolve.paths("./") ?? ["."];
      return requireFor(pathToFileURL(`${folder}/`).href);
    }
    const members = membersUsed(syntax, name);
    const isNamespace =
      NAMESPACE_NAME.test(name) ||
      members?.join() === "default" ||
      (!isProxy(value) &&
        (ownValue(value, Symbol.toStringTag) === "Module" || ownValue(value, "__esModule")));
    const mayNarrow = isNamespace && members && typeof value !== "function";
    if (mayNarrow && members.some((key) => isByValue(Reflect.get(value, key))))
      return this.#narrow(value, members);
    const imported =
      scope?.description === "Module" ? await this.#findImport(name, value, script) : undefined;
    if (imported) this.#imported.set(value, imported);
    const slot = await this.#slotFor(value);
    return slot === value && mayNarrow ? this.#narrow(value, members) : slot;
  }

  /** A function stays itself, to keep one identity however it is reached; it is looked up when its turn comes. */
  async #slotFor(value: unknown): Promise<unknown> {
    if (!isObject(value) || typeof value === "function") return value;
    if (!this.#imported.has(value) && !isProxy(value) && hasRecipe(value)) return value;
    const found =
      this.#imported.get(value) ??
      this.findBuiltIn(value) ??
      (await this.#findOwn(value)) ??
      (await this.#findCommonJs(value));
    if (found) this.#imported.set(value, found);
    return found ?? value;
  }

  /** Only the members that a function uses. Functions that use one namespace fill one object, as they may write to it. */
  async #narrow(namespace: object, members: string[]): Promise<Description> {
    if (!this.#narrowed.has(namespace)) this.#narrowed.set(namespace, {});
    const slots: unknown[] = [Object, this.#narrowed.get(namespace)];
    for (const key of members) slots.push(await this.#slotFor(Reflect.get(namespace, key)));
    return new Description({ kind: "call", needs: 2, keys: members }, slots);
  }

  async findFunction(fn: Callable, script: Script | undefined): Promise<Description | undefined> {
    if (this.#imported.has(fn)) return this.#imported.get(fn);
    if (script && isOwn(script.url)) return this.#findOwn(fn);
    const builtIn = !script || script.url.startsWith("node:") ? this.findBuiltIn(fn) : undefined;
    if (builtIn || !script?.isModule) return builtIn ?? this.#findCommonJs(fn);
    if (!(await isImportable(script.url)) || !(await isLibrary(script.url))) return undefined;
    const index: Index = new Map();
    addTo(index, await import(script.url), ["import", script.url], 1);
    return describe(index.get(fn));
  }

  async #findImport(local: string, value: object, script: Script): Promise<Description | undefined> {
    if (this.#imported.has(value)) return undefined;
    for (const { specifier, bindings } of importsOf(script)) {
      const path = bindings.get(local);
      const url = path && (await resolveImport(specifier, script.url));
      if (!url || url.endsWith(".json") || !(await isImportable(url))) continue;
      if (valueAt(await import(url), path) === value) return madeFrom("import", url, ...path);
    }
  }

  /** Looks among the standard globals and the built-in modules that are loaded. */
  findBuiltIn(value: object): Description | undefined {
    this.#builtInIndex ??= builtInIndex();
    const name = typeof value === "function" ? ownValue(value, "name") : undefined;
    // Node loads some of its functions through getters.
    const lazy = (root: unknown) => typeof name === "string" && Reflect.get(root as object, name) === value;
    if (this.#builtInIndex.has(value) || typeof name !== "string")
      return describe(this.#builtInIndex.get(value));
    const [, holder] = [...this.#builtInIndex].find(([root, path]) => path.length <= 2 && lazy(root)) ?? [];
    return describe(holder && [...holder, name]);
  }

  async #findOwn(value: object): Promise<Description | undefined> {
    this.#ownIndex ??= (async () => {
      const index: Index = new Map();
      const urls = knownScripts().map(({ url }) => url);
      for (const url of urls.filter((url) => isOwn(url) && OWN_ENTRY.test(url))) {
        addTo(index, await import(url), ["import", url], 2, true);
      }
      return index;
    })();
    return describe((await this.#ownIndex).get(value));
  }

  async #findCommonJs(value: object): Promise<Description | undefined> {
    if (!this.#commonJsIndex) {
      this.#commonJsIndex = new Map();
      // A package's entry point is listed before its inner files, so it wins.
      for (const [file, module] of Object.entries(commonJsModules())) {
        if (!module?.loaded || module.id === "." || file.endsWith(".json")) continue;
        const isCompiled = isObject(module.exports) && ownValue(module.exports, "__esModule") === true;
        addTo(this.#commonJsIndex, module.exports, ["require", file], 1, isCompiled);
      }
    }
    const name = this.#commonJsIndex.get(value);
    return name && (await isImportable(pathToFileURL(name[1]).href)) ? describe(name) : undefined;
  }
}

const describe = (name: Name | undefined) => name && madeFrom(...name);

const LAZY_GLOBALS = ["process", "crypto", "performance"] as const;
let cached: { modules: number; index: Index } | undefined;

function builtInIndex(): Index {
  const list: string[] = Reflect.get(process, "moduleLoadList") ?? [];
  if (cached?.modules === list.length) return cached.index;
  const index: Index = new Map([[globalThis, ["global"]]]);
  const loaded = new Set(list);
  const modules = builtinModules.filter(
    (name) => loaded.has(`NativeModule ${name}`) && !name.startsWith("_"),
  );
  const require = requireFrom(import.meta.url);
  for (const depth of [0, 1]) {
    for (const name of modules)
      addTo(index, require(name), ["require", name.replace(/^(node:)?/, "node:")], depth);
  }
  addTo(index, require("node:util").types, ["require", "node:util", "types"], 1);
  for (const key of Object.getOwnPropertyNames(globalThis)) {
    const { value, enumerable } = Object.getOwnPropertyDescriptor(globalThis, key) as PropertyDescriptor;
    if (enumerable || !/^[A-Za-z]/.test(key) || /^(module|exports|require)$/.test(key)) continue;
    addTo(index, value, ["global", key], 1);
    if (typeof value === "function") addTo(index, value.prototype, ["global", key, "prototype"], 1);
  }
  for (const key of LAZY_GLOBALS)
    if (key === "process" || loaded.has(`NativeModule ${key}`))
      addTo(index, globalThis[key], ["global", key], 0);
  cached = { modules: list.length, index };
  return index;
}
