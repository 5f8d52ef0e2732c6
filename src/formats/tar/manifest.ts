// The list of a folder's shards. With it, opening a set reads one small file, however many shards there are.
import { FormatError } from "../../errors.ts";

export const MANIFEST_NAME = "shards.json";

const FORMAT = "batchmill-shards";
const VERSION = 1;

export interface ShardEntry {
  /** Its name in the folder. */
  readonly file: string;
  readonly samples: number;
  readonly bytes: number;
}

export function formatManifest(shards: readonly ShardEntry[]): string {
  const lines = shards.map((shard) => `\n  ${JSON.stringify(shard)}`).join(",");
  return `{"format":"${FORMAT}","version":${VERSION},"shards":[${lines}\n]}\n`;
}

export function parseManifest(text: string, name: string): ShardEntry[] {
  const damaged = () =>
    new FormatError(
      "BAD_MANIFEST",
      `${name} is not a list of shards that batchmill wrote. Name the tar files themselves, as in "shard-{000..009}.tar".`,
    );
  let manifest: { format?: unknown; version?: unknown; shards?: ShardEntry[] } | null;
  try {
    manifest = JSON.parse(text);
  } catch {
    throw damaged();
  }
  if (manifest?.format !== FORMAT) throw damaged();
  if (manifest.version !== VERSION) {
    throw new FormatError(
      "UNSUPPORTED_VERSION",
      `${name} has version ${manifest.version}, and this batchmill reads version ${VERSION}. Upgrade batchmill.`,
    );
  }
  const isCount = (value: number) => Number.isSafeInteger(value) && value >= 0;
  const isEntry = (entry: ShardEntry | null) =>
    typeof entry?.file === "string" &&
    /^[^/\\]+$/.test(entry.file) &&
    isCount(entry.samples) &&
    isCount(entry.bytes);
  if (!Array.isArray(manifest.shards) || !manifest.shards.every(isEntry)) throw damaged();
  return manifest.shards;
}
