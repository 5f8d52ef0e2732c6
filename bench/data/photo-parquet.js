import { execFileSync } from "node:child_process";
import { basename, join } from "node:path";
import { PROJECT } from "../harness/paths.js";
import { environmentOf } from "../harness/peers.js";
import { generated } from "./generated.js";

/** An image folder as a Parquet file with an image column, written by Hugging Face's own library. */
export function photoParquet(photos) {
  return generated(`parquet-${basename(photos)}`, (folder) => {
    const script = join(PROJECT, "bench/cases/python/datasets-convert-photos.py");
    execFileSync(environmentOf("datasets").python, [script, photos, join(folder, "train.parquet")]);
  });
}
