// Finds the name under which the other side can get a value for itself, instead of a copy.
import { isBuiltin } from "node:module";
import { pathToFileURL } from "node:url";
import { hasRecipe, referenceTo } from "../../portable.ts";
import { isByValue } from "../by-value.ts";
import { Description, madeFrom, memberAt } from "../description.ts";
import { isProxy, requireHere } from "../host.node.ts";
import { type Callable, classOf, isObject, ownValue, valueAt } from "../reflect.ts";
import { type OwnModules, withOwnState } from "../state/own-modules.node.ts";
import { exportAt, isNamespace } from "../state/snapshot.ts";
import type { Blueprint, Capture } from "./blueprint.node.ts";
import { levelsOf } from "./context.node.ts";
import { exportsOf } from "./exports.node.ts";
import {
  importsOf,
  isImportable,
  isInPackage,
  isOwn,
  isUsersFile,
  resolveImport,
} from "./importable.node.ts";
import { internalsOf } from "./inspector.node.ts";
import { Library } from "./library.node.ts";
import { findLoaded, loadsIn } from "./loads.node.ts";
import { requireFor, viteImport } from "./module-context.node.ts";
import { addTo, builtInName, commonJsIndex, type Index, type Name, ownName } from "./names.node.ts";
import { outlineOf } from "./outline.node.ts";
import { loadedUrls, type Script, scriptAt, scriptOf, sourceOf } from "./scripts.node.ts";
import { membersUsed } from "./syntax.node.ts";

/** What tsx, esbuild, tsc and Vitest call the objects that they turn imports and exports into. */
const NAMESPACE_NAME = /^(import_|__vi_(import|export)|__vite_ssr_|exports$)/;
/** The built-in modules whose numbers and flags differ from thread to thread, and imports that are made by a call. */
const LOADS_BY_CALL = /\(\s*["'](node:)?(worker_threads|process|cluster)["']|await import\(\s*["'][\w@]/;

const describe = (name: Name | undefined) => name && madeFrom(...name);

const isRequire = (value: object): value is NodeJS.Require =>
  typeof value === "function" &&
  Boolean(ownValue(value, "cache")) &&
  "paths" in Object(ownValue(value, "resolve"));

const describeBuiltIn = (specifier: string, path: readonly string[]) =>
  memberAt(madeFrom("require", specifier), path[0] === "default" ? path.slice(1) : path);

/** The scripts that have been looked at. */
export class Shelf {
  readonly libraries = new Map<Script, Library | undefined>();
  /** By object of a package: where it is at home. It is described only if it is met. */
  readonly homes = new Map<unknown, Library>();
}

export class Origins {
  /** Absent unless the packet sets a worker up. Without it, the user's own modules go by name like any others. */
  readonly #own: OwnModules | undefined;
  readonly #onImport: (script: Script | undefined) => void;
  readonly #named = new Map<unknown, Description>();
  readonly #narrowed = new Map<unknown, object>();
  readonly #libraries: Shelf["libraries"];
  readonly #homes: Shelf["homes"];
  readonly #passedOn = new Map<string, Index>();
  #commonJs: Index | undefined;

  /** `onImport` is told of each of the user's modules that a captured value was imported from. */
  constructor(shelf: Shelf, own: OwnModules | undefined, onImport: (script: Script | undefined) => void) {
    this.#libraries = shelf.libraries;
    this.#homes = shelf.homes;
    this.#own = own;
    this.#onImport = onImport;
  }

  /** The name of an object, as far as it is known by now. */
  nameOf(value: object): Description | undefined {
    const named = this.#named.get(value) ?? this.#homes.get(value)?.describe(value);
    // Such as `console` in a library's options.
    return named ?? (this.#homes.size > 0 ? describe(builtInName(value)) : undefined);
  }

  /** What goes in the slot of a captured variable. */
  async forCapture({ name, value, scope }: Capture, { script, syntax }: Blueprint): Promise<unknown> {
    const mayBeImport = scope?.description === "Module";
    if (isObject(value) && (isByValue(value) || referenceTo(value))) return value;
    if (name === "__vite_ssr_dynamic_import__") return viteImport(script.url);
    if (isObject(value) && isRequire(value))
      return requireFor(pathToFileURL(`${value.resolve.paths("./")?.[0]}/`).href);
    const imported =
      (mayBeImport && (await this.#noteImport(name, value, script))) ||
      (await this.#noteCall(name, value, script));
    if (imported || !isObject(value)) return imported ?? value;

    const members = typeof value === "function" ? undefined : membersUsed(syntax, name);
    const mayNarrow =
      members &&
      (NAMESPACE_NAME.test(name) || members.join() === "default" || (!isProxy(value) && isNamespace(value)));
    if (mayNarrow && members.some((key) => isByValue(Reflect.get(value, key))))
      return this.#narrow(value, members);
    const slot = await this.#slotFor(value);
    return slot === value && mayNarrow ? this.#narrow(value, members) : slot;
  }

  async findFunction(fn: Callable, script: Script | undefined): Promise<Description | undefined> {
    if (this.#named.has(fn)) return this.#named.get(fn);
    if (script && isOwn(script.url)) return describe(await ownName(fn));
    const builtIn = !script || script.url.startsWith("node:") ? builtInName(fn) : undefined;
    if (!script?.url.startsWith("file:")) return describe(builtIn ?? (await this.#commonJsName(fn)));
    const library = await this.libraryOf(script);
    if (!library) return undefined;
    const named =
      describe(script.isModule ? undefined : await this.#commonJsName(fn)) ?? library.describe(fn);
    return named && this.#withOwnState(named, fn, fn.name, script.url);
  }

  /** A symbol must be the module's own if imported code uses it as a key. `holders` are the objects that led to it. */
  async findSymbol(symbol: symbol, holders: object[]): Promise<Description | undefined> {
    if (this.#named.has(symbol)) return this.#named.get(symbol);
    const classes = levelsOf(holders).flatMap((level) =>
      typeof level === "function" ? level : (classOf(level) ?? []),
    );
    const scripts = classes.map((fn) => scriptOf(fn, internalsOf(fn).location));
    const usersOwn = this.#own ? [] : loadedUrls().filter(isUsersFile);
    for (const script of new Set([...scripts, ...this.#libraries.keys(), ...usersOwn.map(scriptAt)])) {
      const found = script && (await this.libraryOf(script))?.describe(symbol);
      if (found) return found;
    }
    return describe(await this.#commonJsName(symbol));
  }

  /** Names a prototype that has no `constructor`, by way of `script`, where one of its methods was written. */
  async notePrototype(prototype: object, script: Script): Promise<void> {
    const named = (await this.libraryOf(script))?.describePrototype(prototype);
    if (named) this.#named.set(prototype, named);
  }

  /** Undefined if the other side must not import the script. */
  async libraryOf(script: Script): Promise<Library | undefined> {
    if (this.#libraries.has(script)) return this.#libraries.get(script);
    const { url } = script;
    const exported =
      url.startsWith("file:") &&
      !isOwn(url) &&
      (await this.#mayName(url)) &&
      (await exportsOf(script, Boolean(this.#own)));
    const library = exported ? new Library(script, exported) : undefined;
    if (library || this.#own) this.#libraries.set(script, library);
    if (library && isInPackage(url)) for (const value of library.objects()) this.#homes.set(value, library);
    return library;
  }

  async #mayName(url: string): Promise<boolean> {
    return !this.#own || !isUsersFile(url) || this.#own.isImportedAnyway(url);
  }

  #withOwnState(named: Description, value: unknown, label: string, url: string): Description {
    return this.#own && isUsersFile(url) ? withOwnState(named, value, label, url) : named;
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

  /** Notes the name of an imported value. Gives the slot of one from a built-in module, which is the worker's own. */
  async #noteImport(local: string, value: unknown, script: Script): Promise<Description | undefined> {
    for (const { specifier, bindings } of importsOf(script)) {
      const path = this.#named.has(value) ? undefined : bindings.get(local);
      const hasName = isObject(value) || typeof value === "symbol" || isBuiltin(specifier);
      const url = path && hasName && (await resolveImport(specifier, script.url));
      if (!url || url.endsWith(".json")) continue;
      if (!(await this.#mayName(url))) await this.#notePassedOn(value, url);
      else if (
        (await isImportable(url, Boolean(this.#own))) &&
        Object.is(valueAt(await import(url), path), value)
      ) {
        if (!isObject(value) && typeof value !== "symbol") return describeBuiltIn(url, path);
        this.#named.set(value, this.#withOwnState(madeFrom("import", url, ...path), value, local, url));
      }
    }
  }

  /** The same for a variable that was given its module by `require` or `import()`. */
  async #noteCall(local: string, value: unknown, script: Script): Promise<Description | undefined> {
    if (!isUsersFile(script.url) || !LOADS_BY_CALL.test(sourceOf(script))) return undefined;
    const origin = outlineOf(script).bindings.get(local);
    if (!origin || this.#named.has(value)) return undefined;
    if (isBuiltin(origin.specifier)) {
      const exported = requireHere(origin.specifier);
      // A compiler's wrapper around the module serves as the module does.
      if (origin.path.length === 0 && value !== exported && NAMESPACE_NAME.test(local))
        return madeFrom("import", origin.specifier.replace(/^(node:)?/, "node:"));
      const isIt = !isObject(value) && Object.is(exportAt(exported, origin.path), value);
      return isIt ? describeBuiltIn(origin.specifier, origin.path) : undefined;
    }
    const loaded = isObject(value) && !origin.isRequired ? await findLoaded(origin, script.url) : undefined;
    if (loaded && isInPackage(loaded.url) && valueAt(await loaded.exports(), origin.path) === value)
      this.#named.set(value, madeFrom(...loaded.name, ...origin.path));
  }

  /** One of the user's modules may only pass on what a package exports, and that must stay the package's. */
  async #notePassedOn(value: unknown, url: string): Promise<void> {
    const script = scriptAt(url);
    this.#onImport(script);
    if (!script || !isUsersFile(url) || typeof value !== "object") return;
    if (!this.#passedOn.has(url)) {
      const index: Index = new Map();
      this.#passedOn.set(url, index);
      for (const load of loadsIn(sourceOf(script))) {
        const loaded = await findLoaded(load, url);
        if (loaded && isInPackage(loaded.url)) addTo(index, await loaded.exports(), loaded.name, 1);
        else if (loaded) await this.#notePassedOn(value, loaded.url);
      }
    }
    const name = this.#passedOn.get(url)?.get(value);
    if (name) this.#named.set(value, madeFrom(...name));
  }

  async #commonJsName(value: object | symbol): Promise<Name | undefined> {
    this.#commonJs ??= commonJsIndex();
    const name = this.#commonJs.get(value);
    const url = name && pathToFileURL(name[1]).href;
    if (!url) return undefined;
    if (await this.#mayName(url)) return (await isImportable(url, Boolean(this.#own))) ? name : undefined;
    this.#onImport(scriptAt(url));
  }
}
