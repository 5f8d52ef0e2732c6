import { invalid } from "../checks.ts";
import { portable, withRecipe } from "../portable.ts";

const BUILD = Symbol.for("batchmill.fromModule");
const ARRIVES_BUILT = Symbol.for("batchmill.arrivesBuilt");

/** @internal The modules that workers may import for themselves. */
export const namedModules = new Set<string>();

/**
 * Stands for a dataset or function that each worker builds for itself: the way to use your own code in
 * runtimes that cannot read closures. An exported function is called with `args` and awaited, a class is
 * constructed, and any other export is used as it is.
 *
 * @param url A URL, a file path (relative to the working directory) or a package name.
 * @example
 * const rows = fromModule<Dataset<Row>>(new URL("./rows.js", import.meta.url), "openRows", "train.db");
 * const loader = new DataLoader(rows, { numWorkers: 4 });
 */
export function fromModule<T = (...args: unknown[]) => Promise<unknown>>(
  url: string | URL,
  exportName: string,
  ...args: unknown[]
): T {
  if (!(url instanceof URL) && (typeof url !== "string" || url === "")) {
    throw invalid("fromModule", "url", "a URL, a file path or a package name", url);
  }
  if (typeof exportName !== "string") throw invalid("fromModule", "exportName", "a string", exportName);
  const specifier = String(url);
  let built: Promise<unknown> | undefined;
  const build = () => {
    built ??= buildExport(specifier, exportName, ...args);
    return built;
  };
  const placeholder = async (...callArgs: unknown[]) => {
    const target = await build();
    if (typeof target === "function") return target(...callArgs);
    throw invalid("fromModule", `what ${exportName} builds`, "a function, since it is called", target);
  };
  namedModules.add(specifier);
  Object.defineProperty(withBuild(placeholder, build), ARRIVES_BUILT, { value: true });
  return withRecipe(placeholder, buildExport, specifier, exportName, ...args) as T;
}

/** @internal Makes `ref` stand for what `build` gives, where a loader takes a source or a function. */
export function withBuild<T extends object>(ref: T, build: () => Promise<unknown>): T {
  return Object.defineProperty(ref, BUILD, { value: build });
}

/** @internal What to send to workers so that they get what `value` stands for. Any other value is sent as it is. */
export function asBuilt(value: unknown): unknown {
  if (!isModuleRef(value) || ARRIVES_BUILT in (value as object)) return value;
  return withRecipe(() => {}, buildModuleRef, value);
}

/** @internal Whether it is a placeholder from `fromModule` or `perWorker`. */
export function isModuleRef(value: unknown): boolean {
  return typeof value === "function" && BUILD in value;
}

/** @internal Builds in this thread, once, what a placeholder stands for. */
export function buildModuleRef(ref: unknown): Promise<unknown> {
  return (ref as { [BUILD](): Promise<unknown> })[BUILD]();
}

/** @internal */
export async function buildExport(specifier: string, name: string, ...args: unknown[]): Promise<unknown> {
  const { useExport } = await import("./modules.ts");
  const arrivesBuilt = (arg: unknown) => typeof arg === "function" && ARRIVES_BUILT in arg;
  const built = await Promise.all(args.map((arg) => (arrivesBuilt(arg) ? buildModuleRef(arg) : arg)));
  return useExport(specifier, name, built);
}

portable(import.meta.url, { buildExport, buildModuleRef });
