// The user's own scripts, as far as they bear on one packet, and what a worker must do to be in the same state.
import { isBuiltin } from "node:module";
import { isImportable, isOwn, isUsersFile, packageOf } from "../closures/importable.node.ts";
import {
  findImportable,
  findLoaded,
  isPath,
  type Load,
  type Loaded,
  loadsIn,
} from "../closures/loads.node.ts";
import { GLOBAL_CHANGE, outlineOf, type Touch } from "../closures/outline.node.ts";
import { entryUrl, type Script, scriptAt, sourceOf } from "../closures/scripts.node.ts";
import { allOf, Deferred, type Description, madeFrom } from "../description.ts";
import { runForEffects, warnInWorker } from "./effects.node.ts";
import { describeSettings, type Entry } from "./package-settings.node.ts";

const isOfOthers = ({ specifier }: { specifier: string }) =>
  !isBuiltin(specifier) &&
  !/^batchmill(\/|$)/.test(specifier) &&
  (!isPath(specifier) || specifier.includes("/node_modules/"));

const isOf = (name: string, { specifier }: { specifier: string }) =>
  `${specifier}/`.startsWith(`${name}/`) || specifier.includes(`/node_modules/${name}/`);

const MAKES_LOADER = /\bnew [\w$.]*DataLoader\b|\bPipeline\.from/;

const runStep = ({ name }: Loaded) => madeFrom("call", runForEffects, ...name);

export class Program {
  /** The text of each function that is copied. Its statements will run in the worker too. */
  readonly #texts: string[] = [];
  /** The scripts that copied functions were written in, or that captured values were imported from. */
  readonly #used = new Set<Script>();
  readonly #settings = new Map<string, Deferred>();

  /** What to load before any function is used. */
  readonly effects = new Deferred(() => this.#describeEffects());
  #effectsAt = -1;
  readonly #mayTravel: (value: unknown) => boolean;

  /** `mayTravel` is asked about values that a worker can do without. */
  constructor(mayTravel: (value: unknown) => boolean) {
    this.#mayTravel = mayTravel;
  }

  noteCopy(script: Script, text: string): void {
    this.#texts.push(text);
    this.noteUse(script);
  }

  noteUse(script: Script | undefined): void {
    if (script && isUsersFile(script.url)) this.#used.add(script);
  }

  /** What carries the settings of the package that holds `url`. */
  settingsOf(url: string): Deferred | undefined {
    const name = isOwn(url) ? undefined : packageOf(url);
    if (!name) return undefined;
    if (!this.#settings.has(name)) {
      let described: Promise<Description | undefined> | undefined;
      const describe = () => {
        described ??= this.#describeSettings(name);
        return described;
      };
      this.#settings.set(name, new Deferred(describe));
    }
    return this.#settings.get(name);
  }

  #isCopied({ text }: Touch): boolean {
    return this.#texts.some((copied) => copied.includes(text));
  }

  /** `roots`, and the user's scripts that they load, each with its loads in order. */
  async #reachedFrom(roots: Iterable<Script | undefined>): Promise<Map<Script, Load[]>> {
    const reached = new Map<Script, Load[]>();
    const seen = new Set<Script>();
    const visit = async (script: Script | undefined) => {
      if (!script || seen.has(script) || !isUsersFile(script.url)) return;
      seen.add(script);
      const loads = loadsIn(sourceOf(script));
      for (const load of loads.filter(({ specifier }) => isPath(specifier))) {
        const url = (await findLoaded(load, script.url))?.url;
        if (url && isUsersFile(url)) await visit(scriptAt(url));
      }
      reached.set(script, loads);
    };
    for (const root of roots) await visit(root);
    return reached;
  }

  #wholeProgram(): Promise<Map<Script, Load[]>> {
    return this.#reachedFrom([isUsersFile(entryUrl()) ? scriptAt(entryUrl()) : undefined, ...this.#used]);
  }

  /** Bare imports, and the used modules that change packages or globals: a copy of a function brings neither. */
  async #describeEffects(): Promise<Description | undefined> {
    const stage = this.#used.size + this.#settings.size;
    if (this.#effectsAt === stage) return undefined;
    this.#effectsAt = stage;
    const used = await this.#reachedFrom([...this.#used].filter(({ url }) => url !== entryUrl()));
    const steps = new Map<string, Description | undefined>();
    for (const [script, loads] of await this.#wholeProgram()) {
      for (const load of loads) {
        const mayMatter = isOfOthers(load) ? load.isBare : isPath(load.specifier);
        const loaded = mayMatter && (await findLoaded(load, script.url));
        if (!loaded || steps.get(loaded.url) || isOwn(loaded.url)) continue;
        const own = isUsersFile(loaded.url) ? scriptAt(loaded.url) : undefined;
        if (own && !load.isBare && !used.has(own)) continue;
        steps.set(loaded.url, own ? await this.#runOwn(own, load, loaded) : runStep(loaded));
      }
    }
    const due = [...steps.values()].filter(Boolean);
    return due.length > 0 ? allOf(due) : undefined;
  }

  /** A module of the user's runs again only for a reason, since it may as well start a server, or be the program. */
  async #runOwn(script: Script, { isBare }: Load, loaded: Loaded): Promise<Description | undefined> {
    const scripts = isBare ? [...(await this.#reachedFrom([script])).keys()] : [script];
    if (scripts.some((each) => MAKES_LOADER.test(sourceOf(each)))) return undefined;
    const changesGlobals = scripts.some(
      (each) => GLOBAL_CHANGE.test(sourceOf(each)) && (isBare || outlineOf(each).changesGlobals),
    );
    if (!changesGlobals && !scripts.some((each) => this.#changesPackage(each))) return undefined;
    if (await isImportable(loaded.url, true)) return runStep(loaded);
    const text = `Workers cannot import ${loaded.url}, so they lack its effects. Do its setup inside perWorker(() => …).`;
    return changesGlobals && isBare ? madeFrom("call", warnInWorker, text) : undefined;
  }

  #changesPackage(script: Script): boolean {
    const isUsed = (load: { specifier: string }) =>
      [...this.#settings.keys()].some((name) => isOf(name, load));
    return (
      this.#settings.size > 0 &&
      loadsIn(sourceOf(script)).some(isUsed) &&
      outlineOf(script).touches.some((touch) => isUsed(touch) && !this.#isCopied(touch))
    );
  }

  async #describeSettings(name: string): Promise<Description | undefined> {
    const entries = new Map<string, Entry>();
    let setsItselfUp = false;
    for (const [script, loads] of await this.#wholeProgram()) {
      for (const load of loads.filter((each) => isOf(name, each))) {
        const loaded = await findImportable(load, script.url);
        if (!loaded) continue;
        const label = isPath(load.specifier) ? name : load.specifier;
        const entry = entries.get(loaded.url) ?? { ...loaded, label, touches: [] };
        entries.set(loaded.url, entry);
        for (const touch of outlineOf(script).touches.filter(
          ({ specifier }) => specifier === load.specifier,
        )) {
          if (this.#isCopied(touch)) setsItselfUp = true;
          else entry.touches.push(touch);
        }
      }
    }
    return entries.size > 0
      ? describeSettings(name, [...entries.values()], setsItselfUp, this.#mayTravel)
      : undefined;
  }
}
