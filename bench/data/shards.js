import { linkSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { writeShards } from "batchmill/formats";
import { generated } from "./generated.js";
import { findPhotos } from "./photos.js";

/** Twelve shards divide evenly among one to four workers. */
const SHARDS = 12;

const shardName = (i) => `shard-${String(i).padStart(6, "0")}.tar`;

/** The paths of WebDataset shards that hold `count` photos, `times` over. */
export async function photoShards(source, count, times = 1) {
  const { files, digest } = findPhotos(source, count);
  function* samples() {
    for (let i = 0; i < count; i++) {
      yield { __key__: `photo-${i}`, jpg: readFileSync(files[i % files.length]), cls: i % 10 };
    }
  }
  const written = await generated(`shards-${digest}-${count}`, (folder) =>
    writeShards(samples(), folder, { maxSamples: count / SHARDS }),
  );
  const names = Array.from({ length: SHARDS * times }, (_, i) => shardName(i));
  const linked = await generated(`shards-${digest}-${count}-times-${times}`, (folder) => {
    for (const [i, name] of names.entries())
      linkSync(join(written, shardName(i % SHARDS)), join(folder, name));
  });
  return names.map((name) => join(linked, name));
}
