import { pathToFileURL } from "node:url";
import { isGeneratorFunction } from "node:util/types";
import { show } from "../../checks.ts";
import { asDataset, isDatasetLike } from "../../datasets/dataset.ts";
import { isStream } from "../../datasets/stream.ts";
import { BatchmillError } from "../../errors.ts";
import { type FoundSplit, namedInOrder, type Split, WHOLE } from "../../hub/kinds/split.ts";
import { isFile } from "../../io/folders/paths.node.ts";
import { Loader } from "../../loader/loader.ts";
import { buildModuleRef, fromModule, isModuleRef } from "../../serialize/from-module.ts";
import { importModule } from "../../serialize/modules.ts";

async function openModule(path: string, wanted: string | undefined): Promise<Split> {
  const url = pathToFileURL(path).href;
  const exported = await importModule(url);
  const name = wanted ?? ("dataset" in exported ? "dataset" : "default");
  const refuse = (reason: string) => new BatchmillError("NOT_A_DATASET", `${path} ${reason}`);
  if (!(name in exported)) {
    const names = Object.keys(exported).join(", ") || "nothing";
    throw refuse(
      `has no export named ${wanted ?? "default or dataset"}. It exports ${names}: name one with --export.`,
    );
  }
  const value = exported[name];
  // Each worker builds its own, so that a dataset may hold what cannot travel. A generator function is a stream as it is.
  const source = (
    isGeneratorFunction(value) || isModuleRef(value) ? value : fromModule(url, name)
  ) as Split["source"];
  const built = isModuleRef(source) ? await buildModuleRef(source) : source;
  if (built instanceof Loader) throw refuse(`exports a loader as ${name}. Export the dataset that it reads.`);
  if (!isDatasetLike(built) && (!isStream(built) || built instanceof Map)) {
    throw refuse(
      `exports ${show(built)} as ${name}. Export a dataset, a stream, or a function that makes one.`,
    );
  }
  const { classes = exported.classes } = built as { classes?: unknown };
  return {
    source,
    indexed: isDatasetLike(built) ? asDataset(built, path) : undefined,
    classes: Array.isArray(classes) ? namedInOrder(classes.map(String)) : undefined,
    collate: typeof exported.collate === "function" ? (exported.collate as Split["collate"]) : undefined,
  };
}

export function findModule(path: string, flags: { kind?: string; export?: string }) {
  if (!isFile(path) || !(flags.kind ? flags.kind === "module" : /\.[cm]?[jt]s$/.test(path))) return undefined;
  const split: FoundSplit = { name: WHOLE, open: () => openModule(path, flags.export) };
  return { kind: "module" as const, splits: [split] };
}
