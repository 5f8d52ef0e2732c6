// What a worker's setup holds beyond the values themselves, so that its code runs as it would on the main thread.
import type { Blueprint, Capture } from "../closures/blueprint.node.ts";
import { exportsOf } from "../closures/exports.node.ts";
import { Handles, isDescriptor, isDisposable } from "../closures/handles.node.ts";
import { isInPackage, isUsersFile } from "../closures/importable.node.ts";
import { findImportable, isPath } from "../closures/loads.node.ts";
import type { Script } from "../closures/scripts.node.ts";
import {
  allOf,
  Deferred,
  type Description,
  type Destination,
  madeFrom,
  PER_WORKER,
  Refusal,
} from "../description.ts";
import { addProperties } from "../properties.ts";
import { type Callable, ownValue, textOf } from "../reflect.ts";
import { warnInWorker } from "./effects.node.ts";
import { describeGlobals } from "./globals.node.ts";
import { OwnModules, withOwnState } from "./own-modules.node.ts";
import { describeAssignments } from "./package-settings.node.ts";
import { Program } from "./program.node.ts";

const NO_DESCRIPTORS = "which another process does not have";

export class WorkerState {
  readonly modules: OwnModules;
  readonly program = new Program((value) => this.modules.noteOptional(value));
  readonly #destination: Destination;
  readonly #handles = new Handles();
  /** By prototype of the instances met. */
  readonly #classes = new Map<object, { script: Script; isImportable: boolean; isDisposable: boolean }>();
  readonly #warnings = new Set<string>();
  readonly #reported = new Deferred(async () =>
    this.#warnings.size > 0
      ? allOf([...this.#warnings].map((text) => madeFrom("call", warnInWorker, text)))
      : undefined,
  );

  constructor(destination: Destination) {
    this.#destination = destination;
    this.modules = new OwnModules(destination);
  }

  substituteFor(value: object): Description | undefined {
    const { uncopyable } = this.#destination;
    const instead = uncopyable.size > 0 ? uncopyable.get(value) : undefined;
    return instead?.variable ? undefined : instead?.description;
  }

  /** Has a package given its settings as soon as something of it is imported. */
  withSettings(description: Description): Description {
    const { shape, slots } = description;
    const settings =
      (shape.kind === "import" || shape.kind === "require") && this.program.settingsOf(slots[0] as string);
    return settings ? description.with([settings]) : description;
  }

  /** Gives what must be done before a copied function is made. */
  noteCopy({ fn, script }: Blueprint): unknown[] {
    if (isInPackage(script.url)) return [];
    this.program.noteCopy(script, textOf(fn));
    return [this.program.effects, this.#reported];
  }

  /** Gives what goes in the slot of a captured variable, if that is not its value. */
  async forCapture(capture: Capture, { script }: Blueprint): Promise<Description | undefined> {
    if (!isUsersFile(script.url)) return undefined;
    capture.home = await this.modules.homeOf(capture, script);
    const home = capture.home ?? { script, name: capture.name };
    if (!this.#destination.sharesMemory && isDescriptor(home.name, capture.value, home.script)) {
      this.#reportDescriptor(home.name, !capture.home && Boolean(await exportsOf(script, true)));
    }
    return this.modules.noteVariable(home, capture);
  }

  /** What a function reaches in other ways than by its variables: globals that the program set, and `import()`. */
  async extrasFor(blueprint: Blueprint): Promise<Description[]> {
    const { syntax, captures, script } = blueprint;
    if (!isUsersFile(script.url)) return [];
    const extras = describeGlobals(blueprint, (value) => this.modules.noteOptional(value));
    for (const { name, value } of captures) extras.push(...describeAssignments(name, value, script));
    for (const node of syntax.parents.keys()) {
      if (node.type !== "ImportExpression" || node.source.type !== "Literal") continue;
      const specifier = String(node.source.value);
      const loaded = await findImportable({ specifier, isRequired: false }, script.url);
      if (!loaded) continue;
      const named = madeFrom(...loaded.name);
      extras.push(
        isPath(specifier) ? withOwnState(named, await loaded.exports(), specifier, loaded.url) : named,
      );
    }
    return extras;
  }

  async meet(prototype: object, script: Script): Promise<void> {
    const isPackages = isInPackage(script.url);
    const isImportable =
      isPackages || (!this.#destination.sharesMemory && Boolean(await exportsOf(script, true)));
    this.#classes.set(prototype, {
      script,
      isImportable,
      isDisposable: isPackages && isDisposable(prototype),
    });
  }

  /**
   * A factory of classes, which shows by renaming them, may fill a prototype only when the first instance is made.
   * The worker makes none, so it is offered the members that it lacks.
   */
  lateMembersOf(fn: Callable): Description[] {
    const written = /^function\s+([\w$]+)/.exec(textOf(fn))?.[1];
    const { prototype } = fn;
    if (!written || written === fn.name || !this.#classes.has(prototype) || !this.modules.noteOptional(fn))
      return [];
    const keys = Reflect.ownKeys(prototype).filter((key) => key !== "constructor");
    return [addProperties(madeFrom("call", Object, prototype), prototype, keys)];
  }

  /** Refuses an instance whose copy would look whole, and be wrong. */
  checkInstance(instance: object, prototypes: readonly object[]): void {
    for (const prototype of prototypes) {
      const facts = this.#classes.get(prototype);
      if (facts?.isDisposable) this.#handles.check(instance);
      if (!facts || this.#destination.sharesMemory) continue;
      const name = Object.keys(instance).find((key) =>
        isDescriptor(key, ownValue(instance, key), facts.script),
      );
      if (name) this.#reportDescriptor(name, facts.isImportable);
    }
  }

  /** A refusal makes the worker import the module. In the entry script, `workerInit` may be about to open it again. */
  #reportDescriptor(name: string, isImportable: boolean): void {
    if (isImportable)
      throw new Refusal(`holds the file descriptor "${name}", ${NO_DESCRIPTORS}; ${PER_WORKER}`);
    this.#warnings.add(
      `"${name}" is a file descriptor, ${NO_DESCRIPTORS}. Open the file inside perWorker(() => …).`,
    );
  }
}
