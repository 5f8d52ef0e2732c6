// Indexes from values to the names that a worker has for them: in the runtime, in batchmill, in CommonJS modules.
import { builtinModules } from "node:module";
import { isProxy, requireHere, types } from "../host.node.ts";
import type { Kind } from "../packet.ts";
import { isObject, ownValue } from "../reflect.ts";
import { commonJsModules, isOwn } from "./importable.node.ts";
import { loadedUrls } from "./scripts.node.ts";

export type Name = readonly [kind: Kind, ...path: string[]];
export type Index = Map<unknown, Name>;

const hasElements = (value: object) =>
  ArrayBuffer.isView(value) || (Array.isArray(value) && value.length > 0);

/** Adds `root` and its members down to `depth`. Compilers turn exports into getters, which are safe to run. */
export function addTo(index: Index, root: unknown, name: Name, depth: number, runsGetters = false): Index {
  if (!isObject(root) && typeof root !== "symbol") return index;
  if (!index.has(root)) index.set(root, name);
  if (depth === 0 || !isObject(root) || isProxy(root) || hasElements(root)) return index;
  for (const key of Object.getOwnPropertyNames(root)) {
    try {
      const member = runsGetters ? Reflect.get(root, key) : ownValue(root, key);
      addTo(index, member, [...name, key], depth - 1, runsGetters);
    } catch {
      // An export that is not initialised yet.
    }
  }
  return index;
}

export function commonJsIndex(): Index {
  const index: Index = new Map();
  // A package's entry point is listed before its inner files, so it wins. The user's files may only pass it on.
  const modules = Object.entries(commonJsModules());
  const isPackages = ([file]: (typeof modules)[number]) => Number(file.includes("node_modules"));
  for (const [file, module] of modules.sort((a, b) => isPackages(b) - isPackages(a))) {
    if (!module?.loaded || module.id === "." || file.endsWith(".json")) continue;
    const isCompiled = isObject(module.exports) && ownValue(module.exports, "__esModule") === true;
    addTo(index, module.exports, ["require", file], 1, isCompiled);
  }
  return index;
}

const OWN_ENTRY = /\/(index|vision|formats|hub|audio|video|transformers|tfjs|onnx)\.js$/;
const ownIndex: Index = new Map();

/** Looks among batchmill's exports: its functions, and its namespaces, which the bundler makes of getters. */
export async function ownName(value: object): Promise<Name | undefined> {
  if (ownIndex.has(value) || isProxy(value) || hasElements(value)) return ownIndex.get(value);
  if (typeof value === "function" || Object.getOwnPropertyDescriptor(value, Object.keys(value)[0])?.get) {
    for (const url of loadedUrls().filter((url) => isOwn(url) && OWN_ENTRY.test(url))) {
      addTo(ownIndex, await import(url), ["import", url], 2, true);
    }
  }
  return ownIndex.get(value);
}

/** A copy of one is as good as a built-in one, and most closures are then spared the index. */
function isSmallRecord(value: object): boolean {
  const keys = Object.getPrototypeOf(value) === Object.prototype ? Reflect.ownKeys(value) : undefined;
  const isData = (key: PropertyKey) => !/function|undefined/.test(typeof ownValue(value, key));
  return (
    keys !== undefined && keys.length < 16 && keys.every((key) => typeof key === "string" && isData(key))
  );
}

/** Looks among the standard globals and the built-in modules that are loaded. */
export function builtInName(value: object): Name | undefined {
  // Such as process.argv, which is data, and differs in a worker.
  if (isProxy(value) || Array.isArray(value) || isSmallRecord(value)) return undefined;
  if (ownValue(Object.getPrototypeOf(value) ?? {}, Symbol.toStringTag) === "Crypto" && value === crypto)
    return ["global", "crypto"];
  const index = builtInIndex();
  const key = typeof value === "function" ? ownValue(value, "name") : undefined;
  if (index.has(value) || typeof key !== "string") return index.get(value);
  // Node loads some of its functions through getters.
  for (const [root, name] of index) {
    const isHolder = name[0] === "require" ? name.length === 2 : name.length === 1;
    if (isHolder && Reflect.get(root as object, key) === value) return [...name, key];
  }
}

export const builtInValues = (): Iterable<unknown> => builtInIndex().keys();

export const isBuiltInValue = (value: object): boolean => builtInIndex().has(value);

let builtIns: { moduleCount: number; index: Index } | undefined;

function builtInIndex(): Index {
  const list: string[] = Reflect.get(process, "moduleLoadList") ?? [];
  if (builtIns?.moduleCount === list.length) return builtIns.index;
  const index: Index = new Map([[globalThis, ["global"]]]);
  const loaded = new Set([...list, "NativeModule process"]);
  const modules = builtinModules.filter(
    (name) => loaded.has(`NativeModule ${name}`) && !name.startsWith("_"),
  );
  for (const depth of [0, 1]) {
    for (const name of modules) addTo(index, requireHere(name), ["require", `node:${name}`], depth);
  }
  addTo(index, types(), ["require", "node:util", "types"], 1);
  for (const key of Object.getOwnPropertyNames(globalThis)) {
    const { value, enumerable } = Object.getOwnPropertyDescriptor(globalThis, key) as PropertyDescriptor;
    // The rest are the user's, or a prompt's.
    if (enumerable || !/^[A-Za-z]/.test(key) || /^(module|exports|require|globalThis)$/.test(key)) continue;
    addTo(index, value, ["global", key], 1);
    if (typeof value === "function") addTo(index, value.prototype, ["global", key, "prototype"], 1);
  }
  builtIns = { moduleCount: list.length, index };
  return index;
}
