import { existsSync, mkdirSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { CACHE } from "../harness/paths.js";

/** A folder of the cache, which `fill` writes once. It gets its name only when it is whole. */
export async function generated(name, fill) {
  const folder = join(CACHE, "data", name);
  if (existsSync(folder)) return folder;
  console.log(`  generating ${name}`);
  const partial = `${folder}.partial`;
  rmSync(partial, { recursive: true, force: true });
  mkdirSync(partial, { recursive: true });
  await fill(partial);
  renameSync(partial, folder);
  return folder;
}
