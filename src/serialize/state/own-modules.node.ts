// A worker gets copies of what the user's own modules hold, so that it sees them as they are now. It imports such a
// module again only for what cannot be copied, such as an open database, or when it was told to import it anyway.
import { relative } from "node:path";
import { fileURLToPath } from "node:url";
import type { Capture, Home } from "../closures/blueprint.node.ts";
import { exportsOf } from "../closures/exports.node.ts";
import { importsOf, isUsersFile, resolveImport } from "../closures/importable.node.ts";
import { scopeWith, variableIn } from "../closures/inspector.node.ts";
import { findImportable, isPath } from "../closures/loads.node.ts";
import { describeVariable, findNeighbour } from "../closures/module-variable.node.ts";
import type { Index, Name } from "../closures/names.node.ts";
import { assignedWith, threadVariables } from "../closures/outline.node.ts";
import { entryUrl, loadedUrls, type Script, scriptAt, sourceOf } from "../closures/scripts.node.ts";
import { Deferred, type Description, type Destination, madeFrom, memberAt } from "../description.ts";
import { namedModules } from "../from-module.ts";
import { isProxy } from "../host.node.ts";
import { classOf, isObject, prototypesOf } from "../reflect.ts";
import { carryState } from "./carry.node.ts";
import { warnIfUnset } from "./effects.node.ts";
import { importedFrom } from "./import-graph.node.ts";
import { isConstant, SnapshotTaker } from "./take-snapshot.node.ts";

const fileOf = (url: string) => relative(".", fileURLToPath(url));

/** Has the worker's own `value`, which `named` gives, brought up to date with this thread's. */
export function withOwnState(named: Description, value: unknown, label: string, url: string): Description {
  const taker = new SnapshotTaker();
  taker.add({ label, source: 0, path: [] }, value, "own");
  const subject = `${fileOf(url)}, which they import again`;
  return named.with([madeFrom("call", carryState, subject, taker.toJson("all"), named)]);
}

export class OwnModules {
  readonly #uncopyable: Destination["uncopyable"];
  readonly #modules: readonly string[];
  readonly #globals: readonly string[];
  readonly #ofThread = new Map<Script, ReadonlySet<string>>();
  /** The variables that copied functions use, by value. */
  readonly #variables = new Map<unknown, Home>();
  readonly #assigned = new Set<string>();
  /** Values that a worker can do without. */
  readonly #optional = new Set<unknown>();
  #imported: Promise<Set<string>> | undefined;

  constructor({ forWorker, uncopyable }: Destination) {
    this.#modules = forWorker?.modules ?? [];
    this.#globals = forWorker?.globals ?? [];
    this.#uncopyable = uncopyable;
  }

  /** Whether the worker imports this module by itself. A copy would then be a stranger to what that code sets up. */
  async isImportedAnyway(url: string): Promise<boolean> {
    this.#imported ??= importedFrom([...this.#modules, ...namedModules]);
    return (await this.#imported).has(url);
  }

  /** What brings the worker's own copies of these modules up to date. */
  async describeState(urls: readonly string[]): Promise<Description[]> {
    const states: Description[] = [];
    for (const url of urls) {
      const loaded = await findImportable({ specifier: url, isRequired: false }, url);
      if (loaded)
        states.push(withOwnState(madeFrom(...loaded.name), await loaded.exports(), fileOf(url), url));
    }
    return states;
  }

  /** Where an ES import comes from, if that module is copied. */
  async homeOf({ name, scope }: Capture, importer: Script): Promise<Home | undefined> {
    const statements = scope?.description === "Module" ? importsOf(importer) : [];
    const statement = statements.find(({ specifier, bindings }) => isPath(specifier) && bindings.has(name));
    const [exported] = statement?.bindings.get(name) ?? [];
    const url = statement && exported && (await resolveImport(statement.specifier, importer.url));
    const script =
      url &&
      isUsersFile(url) &&
      !url.endsWith(".json") &&
      !(await this.isImportedAnyway(url)) &&
      scriptAt(url);
    return script && exported !== "default" ? { script, name: exported } : undefined;
  }

  /** Gives what goes in the variable's slot, if that is not its value. */
  async noteVariable({ script, name }: Home, { value, uses }: Capture): Promise<Description | undefined> {
    const isAssigned = uses.some((use) => use.isWrite);
    if (isAssigned) this.#assigned.add(name);
    if (script.url !== entryUrl() && (isAssigned || !this.#variables.has(value)))
      this.#variables.set(value, { script, name });
    // A flag that says that something has been opened must not come without it.
    const isFlag =
      value === true &&
      [...this.#uncopyable.values()].some(
        ({ variable }) => variable?.url === script.url && variable.companions.has(name),
      );
    if (!this.#ofThread.has(script)) this.#ofThread.set(script, threadVariables(script, this.#globals));
    if (isFlag || this.#ofThread.get(script)?.has(name)) {
      const exported = await exportsOf(script, true);
      const own = exported && describeOwn(value, name, exported, script);
      if (own) return own;
    }
    const instead = this.#uncopyable.get(value);
    if (instead?.variable?.name !== name || !instead.description) return undefined;
    const text =
      `"${name}" cannot be copied, and workers find it unset when they import ${fileOf(instead.variable.url)} again. ` +
      "Make it with perWorker(() => …).";
    const check = async () =>
      this.#assigned.has(name) ? undefined : madeFrom("call", warnIfUnset, instead.description, text);
    return instead.description.with([new Deferred(check)]);
  }

  /** Whether `value` is still worth trying. */
  noteOptional(value: unknown): boolean {
    this.#optional.add(value);
    return !this.#uncopyable.has(value);
  }

  /** `line` holds a value that was refused, then its holders. Finds the nearest that a worker can get another way. */
  async fallBack(line: readonly unknown[]): Promise<boolean> {
    for (const value of line) {
      if (!isObject(value) || this.#uncopyable.has(value)) continue;
      if (!(await this.#takeFromModule(value))) {
        if (!this.#optional.has(value)) continue;
        this.#uncopyable.set(value, {});
      }
      // An instance that the module makes is of the module's classes, so copies of those would not know it.
      const classes = isProxy(value) ? [] : prototypesOf(value).flatMap((level) => classOf(level) ?? []);
      for (const owner of classes) await this.#takeFromModule(owner);
      return true;
    }
    return false;
  }

  async #takeFromModule(value: object): Promise<boolean> {
    const variable = this.#variables.get(value);
    const scripts = loadedUrls(true).filter(isUsersFile).map(scriptAt);
    for (const script of scripts.flatMap((script) => script ?? [])) {
      const exported = await exportsOf(script, true);
      const path = exported?.get(value);
      const name =
        path && path.length > 2 ? path[path.length - 1] : variable?.script === script && variable.name;
      if (!exported || !(path || name)) continue;
      const description = path ? describeExport(path) : describeOwn(value, name as string, exported, script);
      if (!description) continue;
      const mayBeUnset = name && variable?.name === name && isReassigned(name, sourceOf(script));
      description.listed = typeof value === "function" ? value : undefined;
      this.#uncopyable.set(
        value,
        mayBeUnset
          ? { description, variable: { name, url: script.url, companions: assignedWith(name, script) } }
          : { description: withOwnState(description, value, name || "its export", script.url) },
      );
      return true;
    }
    return false;
  }
}

/** The worker's own variable `name` of a module, if it is one that the whole module sees. */
function describeOwn(value: unknown, name: string, exported: Index, script: Script): Description | undefined {
  const neighbour = findNeighbour(exported, script);
  const scope = neighbour && scopeWith(neighbour.scopes, name);
  return scope && Object.is(variableIn(scope, name), value)
    ? describeVariable(neighbour, name, true)
    : undefined;
}

const describeExport = ([kind, address, ...path]: Name) => memberAt(madeFrom(kind, address), path);

const isReassigned = (name: string, source: string) =>
  !isConstant(name, source) &&
  new RegExp(`(?<!\\b(?:let|var)\\s+|[\\w$.])${name.replaceAll("$", "\\$")}\\s*(\\?\\?|\\|\\|)?=[^=>]`).test(
    source,
  );
