import type { Files, SourceOptions } from "../../io/file-set.ts";
import type { Source } from "../../io/source.ts";
import { extensionOf } from "./fields.ts";
import { ROW_FIELD } from "./saved-row.ts";
import { finishList, startList } from "./shard-list.node.ts";
import { ShardReader } from "./shard-reader.ts";
import { SplitFinder } from "./split-samples.ts";

export interface ShardFinding {
  readonly code: "SPLIT_SAMPLE" | "MERGED_SAMPLES" | "MISSING_MEMBER";
  readonly shard: string;
  readonly key: string;
  /** Says what to do, and does not name the shard. */
  readonly message: string;
}

/** Fields of which a sample has one or another. */
const ALTERNATIVES = [
  /^(jpe?g|png|webp|gif|bmp|tiff?|ppm|pgm|avif)$/,
  /^(wav|flac|mp3|ogg|opus|m4a)$/,
  /^(mp4|webm|mkv|avi|mov)$/,
];

/** Samples that are split, merged or lack a member, judged by the members' names alone. */
export async function* surveyShards(files: Files, options: SourceOptions = {}): AsyncGenerator<ShardFinding> {
  const list = await finishList(startList("surveyShards", files, options));
  for (const source of list.files) yield* surveyShard(source);
}

async function* surveyShard(source: Source): AsyncGenerator<ShardFinding> {
  const shard = source.name;
  const samples: { key: string; fields: string[] }[] = [];
  const splits = new SplitFinder();
  const split = new Set<string>();
  const reader = await ShardReader.open(source, { readsContents: false });
  try {
    for (let sample = await reader.next(); sample; sample = await reader.next()) {
      const { key, members } = sample;
      // A saved row lists its own members, which may differ from row to row.
      if (members.has(ROW_FIELD)) continue;
      samples.push({ key, fields: [...members.keys()] });
      const message = splits.see(sample);
      if (message && !split.has(key)) yield { code: "SPLIT_SAMPLE", shard, key, message };
      if (message) split.add(key);
    }
  } finally {
    await reader.close();
  }

  const counts = countEach(samples.flatMap(({ fields }) => fields));
  // What stands between a key and an extension is a field's name only if other samples have it too.
  const isStray = (field: string) =>
    field.includes(".") && counts.get(field) === 1 && (samples.length > 1 || /^\d/.test(field));
  const roleOf = (field: string) => {
    const name = isStray(field) ? extensionOf(field) : field;
    return String(ALTERNATIVES.find((names) => names.test(name)) ?? name);
  };
  const whole = samples.filter(({ key }) => !split.has(key));
  const roles = countEach(whole.flatMap(({ fields }) => [...new Set(fields.map(roleOf))]));
  const usual = [...roles].filter(([, count]) => 2 * count >= whole.length).map(([role]) => role);
  for (const { key, fields } of whole) {
    const strays = fields.filter(isStray);
    const twin = strays.find(
      (field, at) => strays.findIndex((other) => extensionOf(other) === extensionOf(field)) < at,
    );
    if (twin) {
      const first = strays.find((field) => extensionOf(field) === extensionOf(twin));
      const message =
        `${key}.${first} and ${key}.${twin} are read as one sample, since a key ends at the first dot of a name. ` +
        "Write the shard again with no dot before the extension.";
      yield { code: "MERGED_SAMPLES", shard, key, message };
    }
    const own = fields.map(roleOf);
    for (const role of usual.filter((each) => !own.includes(each))) {
      const field = [...counts.keys()].find((each) => roleOf(each) === role);
      const message = `${key} has no ${field}, which ${roles.get(role)} of the shard's ${whole.length} samples have. Add it, or remove the sample.`;
      yield { code: "MISSING_MEMBER", shard, key, message };
    }
  }
}

function countEach(names: readonly string[]): Map<string, number> {
  const counts = new Map<string, number>();
  for (const name of names) counts.set(name, (counts.get(name) ?? 0) + 1);
  return counts;
}
