import { invalid } from "../checks.ts";

let latest: Record<string, unknown> | undefined;

/**
 * Lets `fromModule` find values in a module whose exports a bundler removes, as Vite does for a worker's script.
 * Call it at the module's top level, after any `await`.
 *
 * @example
 * export function openRows(url: string) { … }
 * expose({ openRows });
 */
export function expose(values: Readonly<Record<string, unknown>>): void {
  if (typeof values !== "object" || values === null) {
    throw invalid("expose", "its argument", "an object of names and values", values);
  }
  latest = { ...latest, ...values };
}

/** @internal What was exposed since the last call: asked for as soon as a module has run. */
export function takeExposed(): Record<string, unknown> | undefined {
  const taken = latest;
  latest = undefined;
  return taken;
}
