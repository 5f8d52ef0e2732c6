// The little that packing and unpacking ask of the runtime.
import { createRequire } from "node:module";
import { pathToFileURL } from "node:url";
import { isUnderTsx, sourcesFor } from "./typescript.node.ts";

/** A `require` as the module at `url` has it. */
export const requireFrom = (url: string): NodeJS.Require => createRequire(url);

let ownRequire: NodeJS.Require | undefined;

/** Importing a built-in instead would load all its lazy parts. */
export function requireHere(name: string): unknown {
  // In a CommonJS bundle, this module has no address.
  ownRequire ??= createRequire(import.meta.url ?? process.execPath);
  return ownRequire(name);
}

let checks: typeof import("node:util").types | undefined;

/** Node's checks, which hold for values of any realm. */
export function types(): NonNullable<typeof checks> {
  checks ??= (requireHere("node:util") as typeof import("node:util")).types;
  return checks;
}

export const isProxy = (value: object): boolean => types().isProxy(value);

/** An addon's pointer, which looks like an empty object. */
export const isPointer = (value: object): boolean => types().isExternal(value);

export const isNodeBuffer = (value: object): boolean => Buffer.isBuffer(value);

/** Small Buffers are slices of a pool that also holds unrelated data. */
export const isPooled = (view: ArrayBufferView): boolean =>
  Buffer.isBuffer(view) &&
  view.buffer.byteLength <= Buffer.poolSize + 64 &&
  view.length < Buffer.poolSize / 2;

/** In a browser, a File or its like, which a message carries without reading it. */
export const isFileHandle = (_value: unknown): boolean => false;

export const nodeBufferOn = (buffer: ArrayBufferLike, offset: number, length: number): Uint8Array =>
  Buffer.from(buffer, offset, length);

export const workingDirectoryUrl = (): string => pathToFileURL(`${process.cwd()}/`).href;

/** What to give `import()` for a URL, a path or a package name, as seen from `parent` or the working directory. */
export async function resolveModule(specifier: string, parent?: string): Promise<string> {
  if (/^[a-z][a-z\d+.-]+:/i.test(specifier)) return specifier;
  if (/^(\.{1,2}[\\/]|[\\/]|[a-z]:)/i.test(specifier)) {
    return parent ? new URL(specifier, parent).href : pathToFileURL(specifier).href;
  }
  const { resolve } = await import("import-meta-resolve");
  try {
    return resolve(specifier, parent ?? workingDirectoryUrl());
  } catch (error) {
    if (parent) throw error;
    const { existsSync } = await import("node:fs");
    // A path written without "./", or else a package installed beside batchmill.
    return existsSync(specifier) ? pathToFileURL(specifier).href : specifier;
  }
}

/** The file that the user means by `url`: under tsx, its ending may be another, or missing. */
export function fileMeantBy(url: string): string {
  if (!url.startsWith("file:") || url.includes("/node_modules/") || !isUnderTsx()) return url;
  const { statSync } = requireHere("node:fs") as typeof import("node:fs");
  return sourcesFor(url).find((file) => statSync(new URL(file), { throwIfNoEntry: false })?.isFile()) ?? url;
}

/** Calls `listener` once, when the program has nothing left to do. Gives a function that cancels it. */
export function atProgramEnd(listener: () => unknown): () => void {
  if (atEnd.size === 0) process.once("beforeExit", runAtEnd);
  atEnd.add(listener);
  return () => {
    if (atEnd.delete(listener) && atEnd.size === 0) process.off("beforeExit", runAtEnd);
  };
}

const atEnd = new Set<() => unknown>();

function runAtEnd(): void {
  const listeners = [...atEnd];
  atEnd.clear();
  for (const listener of listeners) listener();
}

/** Loads the entry points that have portable values. */
export const importAllParts = (): Promise<unknown> =>
  Promise.all(
    ["index", "vision", "formats", "hub", "audio", "video"].map(
      (name) => import(new URL(`./${name}.js`, import.meta.url).href),
    ),
  );
