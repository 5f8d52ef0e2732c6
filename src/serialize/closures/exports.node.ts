import { fileURLToPath } from "node:url";
import { isProxy } from "../host.node.ts";
import { isObject } from "../reflect.ts";
import { isNamespace } from "../state/snapshot.ts";
import { commonJsModules, isImportable, isLibrary } from "./importable.node.ts";
import { addTo, type Index } from "./names.node.ts";
import type { Script } from "./scripts.node.ts";

/** What a script exports, by value. Undefined if the other side must not import it, or cannot. */
export async function exportsOf({ url, isModule }: Script, mayUseLoader = false): Promise<Index | undefined> {
  if (!(await isImportable(url, mayUseLoader))) return undefined;
  const file = fileURLToPath(url);
  const required = commonJsModules()[file];
  if (isModule && !required) {
    return (await isLibrary(url)) ? addTo(new Map(), await import(url), ["import", url], 1) : undefined;
  }
  const exported = required?.exports;
  const runsGetters = isObject(exported) && !isProxy(exported) && isNamespace(exported);
  return addTo(new Map(), exported, isModule ? ["import", url] : ["require", file], 1, runsGetters);
}
