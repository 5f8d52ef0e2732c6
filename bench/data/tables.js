import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { PROJECT } from "../harness/paths.js";
import { environmentOf } from "../harness/peers.js";
import { generated } from "./generated.js";

/** A file of `"scalars"` or `"embeddings"`, written by pandas or pyarrow. */
export async function tableFile(kind, count, extension) {
  const name = `table.${extension}`;
  const folder = await generated(`${kind}-${count}-${extension}`, (folder) => {
    const script = join(PROJECT, "bench/cases/python/pandas-write-table.py");
    execFileSync(environmentOf("pandas").python, [script, kind, String(count), join(folder, name)]);
  });
  return join(folder, name);
}
