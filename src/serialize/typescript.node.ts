// On Node 20, tsx hooks itself into the main thread only. A worker thread does so when it first needs one of the user's files.
import { pathToFileURL } from "node:url";

/** Where tsx's API for ES modules is, if this program runs under tsx. */
export function findTsx(): string | undefined {
  const flags = [...process.execArgv, ...(process.env.NODE_OPTIONS ?? "").split(/\s+/)];
  for (const flag of flags.map((text) => text.replace(/^--import=/, ""))) {
    if (/^tsx(\/esm)?$/.test(flag)) return "tsx/esm/api";
    const folder = /^(.*[\\/]tsx[\\/]dist[\\/])(loader|esm[\\/]index)\.mjs$/.exec(flag)?.[1];
    if (folder) return `${folder.startsWith("file:") ? folder : pathToFileURL(folder)}esm/api/index.mjs`;
  }
}

let hooked: Promise<void> | undefined;

/** `api` is the URL of what {@link findTsx} names. */
export function hookTsx(api: string): Promise<void> {
  hooked ??= (async () => {
    if ((await import("node:worker_threads")).isMainThread) return;
    if (!isHooked(api)) (await import(api)).register();
    (await import(new URL("../../cjs/api/index.mjs", api).href)).register();
  })();
  return hooked;
}

/** On newer Nodes tsx does this by itself, and twice would compile each file twice. Only tsx adds a missing ending. */
function isHooked(api: string): boolean {
  try {
    return import.meta.resolve(new URL("../../../package", api).href).endsWith(".json");
  } catch {
    return false;
  }
}

/** The files that a TypeScript program may mean by `url`, the likeliest first. */
export const sourcesFor = (url: string): string[] => [
  url,
  url.replace(/\.([cm]?)js(x?)$/, ".$1ts$2"),
  ...[".ts", ".tsx", ".js", "/index.ts", "/index.js"].map((ending) => url + ending),
];
