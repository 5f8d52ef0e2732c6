// What a dataset says of itself: the YAML at the top of README.md, and the files that override or preceded it.
import { isPlainObject, show } from "../../checks.ts";
import { FormatError, messageOf } from "../../errors.ts";
import { featuresFromJson, featuresFromYaml } from "../features/declared.ts";
import type { Features } from "../features/feature.ts";
import { readJson, readText, type Store } from "../store.node.ts";
import type { BySplit } from "./patterns.ts";

/** A config's entries in the card. Every plain value is text. */
export type Settings = Readonly<Record<string, unknown>>;

/** What Python recorded when it wrote a config. */
export interface Recorded {
  readonly features?: Features;
  readonly rows?: ReadonlyMap<string, number>;
}

export interface Card {
  /** For messages. */
  readonly file: string;
  readonly configs: ReadonlyMap<string, Settings>;
  readonly recorded: ReadonlyMap<string, () => Recorded>;
}

const FRONT_MATTER = /^\s*---[ \t]*[\r\n]+(.*?)(?<=[\r\n])---[ \t]*(?:[\r\n]|$)/s;
/** Cards with many configs repeat their features by reference. */
const MAX_ALIASES = 10_000;

export const isTrue = (value: unknown) => /^(true|yes|on)$/i.test(String(value));
export const isNull = (value: unknown) => value === undefined || /^(|null|~)$/i.test(String(value));

export function badCard(file: string, fault: string): FormatError {
  return new FormatError("BAD_CARD", `${file}: ${fault}. Correct it, or name the files with dataFiles.`);
}

async function parseYaml(file: string, text: string | undefined): Promise<Settings> {
  if (!text) return {};
  const { parse } = await import("yaml");
  try {
    // Everything stays text, so that a config "1.10" and a class "no" keep their names.
    const options = { uniqueKeys: false, merge: true, maxAliasCount: MAX_ALIASES };
    const value: unknown = parse(text.replace(/\r(?!\n)/g, "\n"), {
      ...options,
      schema: "failsafe",
      logLevel: "error",
    });
    return isPlainObject(value) ? value : {};
  } catch (error) {
    throw badCard(file, `its settings are not YAML (${messageOf(error).split(/:?\n/)[0]})`);
  }
}

function rowCounts(splits: unknown): Map<string, number> {
  const counts = Object.values(splits ?? []).map(
    (split) => [split?.name, Number(split?.num_examples)] as const,
  );
  return new Map(counts.filter(([, count]) => Number.isSafeInteger(count)));
}

async function legacyRecords(store: Store): Promise<[string, () => Recorded][]> {
  const infos = Object.entries((await readJson(store, "dataset_infos.json")) ?? {});
  return infos.map(([name, info]) => {
    const { features, splits } = Object(info);
    const read = () => ({
      features: features ? featuresFromJson(`${store.name}/dataset_infos.json`, features) : undefined,
      rows: rowCounts(splits),
    });
    return [infos.length === 1 ? "default" : name, read];
  });
}

export async function readCard(store: Store): Promise<Card> {
  const override = await readText(store, ".huggingface.yaml");
  const file = `${store.name}/${override ? ".huggingface.yaml" : "README.md"}`;
  const { configs, dataset_info: infos } = {
    ...(await parseYaml(
      `${store.name}/README.md`,
      FRONT_MATTER.exec((await readText(store, "README.md")) ?? "")?.[1],
    )),
    ...(await parseYaml(file, override)),
  };
  // Cards from before configs had files list only their names.
  const entries = [configs ?? []].flat().filter(isPlainObject);
  const nameless = entries.find((entry) => typeof entry.config_name !== "string");
  if (nameless) throw badCard(file, `the config ${show(nameless)} has no config_name`);
  const recorded = [infos]
    .flat()
    .filter(isPlainObject)
    .map(({ config_name: name = "default", features, splits }): [string, () => Recorded] => [
      String(name),
      () => ({
        features: isNull(features) ? undefined : featuresFromYaml(file, features),
        rows: rowCounts(splits),
      }),
    ]);
  return {
    file,
    configs: new Map(entries.map((entry) => [entry.config_name as string, entry])),
    recorded: new Map(recorded.length > 0 ? recorded : await legacyRecords(store)),
  };
}

export function defaultConfig({ file, configs }: Card): string | undefined {
  const names = [...configs]
    .filter(([name, settings]) => configs.size === 1 || name === "default" || isTrue(settings.default))
    .map(([name]) => name);
  if (names.length > 1) throw badCard(file, `the configs ${show(names)} are each the default`);
  return names[0];
}

/** Undefined unless it is a glob, a list of globs, a list of `{ split, path }`, or globs by split. */
export function patternsOf(dataFiles: unknown): BySplit | undefined {
  const entries: unknown[] = [dataFiles].flat();
  const isText = (value: unknown): value is string => typeof value === "string" && value !== "";
  const splits: unknown[][] = isPlainObject(dataFiles)
    ? Object.entries(dataFiles)
    : entries.every(isPlainObject)
      ? entries.map(({ split, path }) => [split, path])
      : [["train", entries]];
  const patterns = new Map<string, string[]>();
  for (const [name, paths] of splits) {
    const list: unknown[] = [paths].flat();
    if (!isText(name) || patterns.has(name) || !list.every(isText)) return undefined;
    patterns.set(name, list);
  }
  return patterns.size > 0 ? patterns : undefined;
}
