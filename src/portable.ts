// How batchmill's own objects reach a worker. They describe themselves, so shipping them needs no
// inspector and no parser, and works on every runtime.

/** Where a worker finds one of our classes or functions: import `url`, then look up `name`. */
export interface Reference {
  readonly url: string;
  readonly name: string;
}

/** A call that makes an equal value in a worker. It may be async; the function and arguments travel too. */
export type Recipe = readonly [make: (...args: never[]) => unknown, ...args: unknown[]];

/** `Symbol.for`, here and elsewhere, because a bundler may give a worker two copies of the package. */
export const RECIPE: unique symbol = Symbol.for("batchmill.recipe");

export interface HasRecipe {
  /** `sharesMemory` is false when the destination is another process. */
  [RECIPE](destination: { readonly sharesMemory: boolean }): Recipe;
}

const references = new WeakMap<object, Reference>();
const values = new Map<string, object>();
const steps = new WeakSet<object>();

/**
 * Declares classes and functions that travel by name. An instance of such a class travels as its own
 * fields, so it must keep no `#private` state, unless it has a {@link RECIPE}.
 *
 * @example portable(import.meta.url, { Subset });
 */
export function portable(url: string, named: Record<string, object>): void {
  for (const [name, value] of Object.entries(named)) {
    if (values.has(name)) throw new Error(`Two portable values are named ${name}.`);
    references.set(value, { url, name });
    values.set(name, value);
  }
}

export function referenceTo(value: object): Reference | undefined {
  return references.get(value);
}

/** The portable value of this name, if its module has been loaded. */
export function portableNamed(name: string): object | undefined {
  return values.get(name);
}

/** Lets a pipeline's JSON call these portable factories. Others are kept from it: they open files or run code. */
export function declareSteps(factories: Record<string, object>): void {
  for (const factory of Object.values(factories)) steps.add(factory);
}

/** The declared factory of this name, if its module has been loaded. */
export function stepNamed(name: string): ((...args: unknown[]) => unknown) | undefined {
  const value = values.get(name);
  return value && steps.has(value) ? (value as (...args: unknown[]) => unknown) : undefined;
}

export async function resolveReference({ url, name }: Reference): Promise<object> {
  if (url && !values.has(name)) await import(/* @vite-ignore */ /* webpackIgnore: true */ url);
  const value = values.get(name);
  // In a browser's bundle, a module has no address.
  if (!value && !url)
    throw new Error(`batchmill's ${name} is not in this bundle. Import it where the loader is made.`);
  if (!value) throw new Error(`${url} does not define ${name}: two versions of batchmill are in use.`);
  return value;
}

/** Makes `value`, usually a closure from a portable factory, travel as the call `make(...args)`. */
export function withRecipe<T extends object, A extends unknown[]>(
  value: T,
  make: (...args: A) => unknown,
  ...args: A
): T {
  return Object.defineProperty(value, RECIPE, { value: () => [make, ...args], configurable: true });
}

export function hasRecipe(value: object): value is HasRecipe {
  return typeof (value as Partial<HasRecipe>)[RECIPE] === "function";
}
