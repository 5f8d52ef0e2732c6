import { isPromise } from "../awaitable.ts";
import { checkFunction, checkOptions } from "../checks.ts";
import { OptionError } from "../errors.ts";
import { portable, withRecipe } from "../portable.ts";
import { blameCode } from "./blame.ts";
import { withBuild } from "./from-module.ts";
import { atProgramEnd } from "./host.node.ts";

/** Gives this thread's value, and builds it at the first call. Made by {@link perWorker}. */
export interface PerWorker<T> {
  (): T;
  readonly [Symbol.toStringTag]: "PerWorker";
}

/** The options of {@link perWorker}. */
export interface PerWorkerOptions<T> {
  /** Given each value that was built, in its own thread, when the loader that used it closes or the program ends. */
  readonly close?: (value: Awaited<T>) => unknown;
}

type Closer = () => Promise<void>;

/** In the order of building. */
const open = new Set<Closer>();
/** Those that were built while a loader worked on this thread. */
const ofLoaders = new Set<Closer>();
let loaders = 0;
let anyCloses = false;

/**
 * A value that each thread builds for itself: the way to use a database, a model, or anything else that cannot be
 * copied. Only `factory` travels to workers, even if this thread has used the value. The result also serves as a
 * dataset or a stream, if that is what `factory` builds.
 *
 * @returns A function that gives the value, or a promise of it if `factory` is async.
 * @example
 * const db = perWorker(() => new Database("train.db"), { close: (db) => db.close() });
 * const rows = { length: 1000, get: (i: number) => db().prepare("select * from rows where id = ?").get(i) };
 */
export function perWorker<T>(factory: () => T, options: PerWorkerOptions<T> = {}): PerWorker<T> {
  checkFunction("perWorker", "factory", factory);
  checkOptions("perWorker", options, ["close"]);
  if (options.close !== undefined) checkFunction("perWorker", "close", options.close);
  return makePerWorker(factory, options.close);
}

function makePerWorker<T>(factory: () => T, close: PerWorkerOptions<T>["close"]): PerWorker<T> {
  anyCloses ||= close !== undefined;
  let built: { value: T } | undefined;

  function keep(value: Awaited<T>): Awaited<T> {
    if (!close) return value;
    const closer = async () => {
      built = undefined;
      await close(value);
    };
    open.add(closer);
    if (loaders > 0) ofLoaders.add(closer);
    atProgramEnd(closeValues);
    return value;
  }

  // A failure is not kept, so that the next call tries again.
  function fail(error: unknown): never {
    built = undefined;
    throw blameCode(error);
  }

  function build(): T {
    try {
      const made = factory();
      return (isPromise(made) ? Promise.resolve(made).then(keep, fail) : keep(made as Awaited<T>)) as T;
    } catch (error) {
      fail(error);
    }
  }

  function get(...args: unknown[]): T {
    if (args.length > 0) {
      throw blameCode(
        new OptionError(
          "perWorker: the function that it returns takes no arguments. To call what it built, write value()(…).",
        ),
      );
    }
    built ??= { value: build() };
    return built.value;
  }

  Object.defineProperty(get, Symbol.toStringTag, { value: "PerWorker" });
  withBuild(get, async () => get());
  return withRecipe(get, makePerWorker<T>, factory, close) as PerWorker<T>;
}

/** @internal */
export const isPerWorker = (value: unknown): boolean =>
  typeof value === "function" &&
  Object.getOwnPropertyDescriptor(value, Symbol.toStringTag)?.value === "PerWorker";

/** @internal Whether this thread may come to have values to close. */
export const mayHaveValuesToClose = (): boolean => anyCloses;

/** @internal Closes the latest first, since it may rest on earlier ones. One that fails does not stop the rest. */
export async function closeValues(closers: ReadonlySet<Closer> = open): Promise<void> {
  for (const closer of [...closers].reverse()) {
    ofLoaders.delete(closer);
    if (open.delete(closer))
      await closer().catch((error) => console.error("perWorker: close failed.", error));
  }
}

/**
 * @internal Says that a loader begins to work on this thread, and gives what to call when it closes. The values built
 * meanwhile are closed with the last such loader, as those of a worker are.
 */
export function holdValues(): () => Promise<void> {
  loaders++;
  let isHeld = true;
  return async () => {
    if (!isHeld) return;
    isHeld = false;
    if (--loaders === 0) await closeValues(ofLoaders);
  };
}

portable(import.meta.url, { makePerWorker });
