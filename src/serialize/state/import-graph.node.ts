// Which of the user's files lead to which, read from disk: they may not be loaded here, and no inspector is needed.
import { existsSync, readFileSync } from "node:fs";
import { isUsersFile, resolveImport } from "../closures/importable.node.ts";
import { isPath, loadsIn, resolveLoad } from "../closures/loads.node.ts";
import { entryUrl } from "../closures/scripts.node.ts";
import { resolveModule, workingDirectoryUrl } from "../host.node.ts";

/** The user's files that importing `specifiers` runs. */
export async function importedFrom(specifiers: readonly string[]): Promise<Set<string>> {
  const urls = new Set<string>();
  for (const specifier of specifiers) {
    const url = await resolveImport(await resolveModule(specifier).catch(() => ""), workingDirectoryUrl());
    if (url) urls.add(url);
  }
  for (const url of urls) {
    if (!isUsersFile(url) || !existsSync(new URL(url))) continue;
    for (const load of loadsIn(readFileSync(new URL(url), "utf8"))) {
      const dependency = isPath(load.specifier) && (await resolveLoad(load, url));
      if (dependency) urls.add(dependency);
    }
  }
  return urls;
}

/** The user's files that both the program and `specifier` import, and whose state the program may have changed. */
export async function sharedWithProgram(specifier: string): Promise<string[]> {
  const ofProgram = await importedFrom(isUsersFile(entryUrl()) ? [entryUrl()] : []);
  ofProgram.delete(entryUrl());
  if (ofProgram.size === 0) return [];
  return [...(await importedFrom([specifier]))].filter((url) => ofProgram.has(url) && isUsersFile(url));
}
