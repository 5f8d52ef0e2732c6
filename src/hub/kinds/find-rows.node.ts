// What `loadDataset` opens.
import { show } from "../../checks.ts";
import { isFolder } from "../../io/folders/paths.node.ts";
import { classesOf, holds, labelColumn } from "../features/feature.ts";
import { commonestFormat, formatOf, isMediaFormat } from "../layout/file-formats.ts";
import { isDeclared } from "../layout/is-declared.ts";
import { chosenConfig, readLayout } from "../layout/layout.ts";
import { openDataset, openStream } from "../rows/open-split.ts";
import { folderStore, hubAddress, openStore, type Store } from "../store.node.ts";
import {
  type Finder,
  type FoundSplit,
  type Hints,
  inSplitOrder,
  isSplitName,
  type Listing,
  namedInOrder,
} from "./split.ts";

async function splitsOf(store: Store, { config: wanted }: Hints): Promise<FoundSplit[]> {
  const layout = await readLayout(store, { config: wanted });
  const config = chosenConfig(layout);
  const used = new Set(config.splits.flatMap(({ files }) => files));
  const otherConfigs = wanted === undefined ? layout.configs.filter((name) => name !== config.name) : [];
  // Other configs have the other files.
  const others =
    layout.configs.length > 1 || store.selection ? [] : store.paths.filter((path) => !used.has(path));
  const ignored = others.filter((path) => formatOf(path) && !/(^|\/)(state|dataset_\w+)\.json$/.test(path));
  return inSplitOrder(config.splits, ({ name }) => name).map((split, at) => ({
    name: split.name,
    async open({ glance }) {
      const unlisted: string[] = [];
      const job = {
        store,
        config,
        split,
        options: {},
        isSplitName,
        onUnlisted: (path: string) => unlisted.push(path),
      };
      const indexed = glance && store.commit ? undefined : await openDataset(job);
      const source = indexed ?? (await openStream(job));
      const { features } = source;
      const hasVideo = Object.values(features).some((each) => holds(each, ({ type }) => type === "Video"));
      const unread = [...(at > 0 ? [] : ignored), ...unlisted];
      return {
        source,
        indexed,
        features,
        classes: labelColumn(features) === undefined ? undefined : namedInOrder(classesOf(features)),
        ignored: unread.map(store.address),
        leftOut: () =>
          otherConfigs.length > 0 ? [`the configs ${show(otherConfigs)}, which --config chooses`] : [],
        flaws: () =>
          hasVideo ? [{ file: store.name, code: "NOT_DECODED", message: "its videos are not decoded" }] : [],
      };
    },
  }));
}

const storeAt = async (path: string, { revision }: Hints, listing: Listing) =>
  isFolder(path) ? folderStore(path, await listing()) : openStore("batchmill", path, { revision });

export const findHub: Finder = async (path, hints, listing) => {
  if (!hints.kind && !isFolder(path) && !hubAddress(path)) return [];
  const store = await storeAt(path, hints, listing);
  return hints.kind || store.commit || (await isDeclared(store)) ? splitsOf(store, hints) : [];
};

export function rowsFinder(kind: "audio" | "table"): Finder {
  return async (path, hints, listing) => {
    const format = isFolder(path) ? commonestFormat(await listing()) : formatOf(path);
    if (!hints.kind && (format === undefined || (format === "audio") !== (kind === "audio"))) return [];
    const store = await storeAt(path, hints, listing);
    if (!hints.kind) return splitsOf(store, hints);
    const isWanted = (file: string) =>
      kind === "audio" ? formatOf(file) === "audio" : !isMediaFormat(formatOf(file));
    return splitsOf({ ...store, paths: store.paths.filter(isWanted) }, hints);
  };
}
