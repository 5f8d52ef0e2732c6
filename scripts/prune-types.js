import { readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { dirname, join, normalize } from "node:path";

const FOLDER = "dist/types";
const RELATIVE_IMPORT = /(?:from |import ?\(?)"(\.[^"]*)\.ts"/g;

/** The compiler declares every source file. Keeps those that an entry point leads to. */
export function pruneTypes() {
  const { exports } = JSON.parse(readFileSync("package.json", "utf8"));
  const kept = new Set(Object.values(exports).flatMap(({ types }) => (types ? [normalize(types)] : [])));
  for (const file of kept) {
    for (const [, path] of readFileSync(file, "utf8").matchAll(RELATIVE_IMPORT)) {
      kept.add(join(dirname(file), `${path}.d.ts`));
    }
  }
  for (const name of readdirSync(FOLDER, { recursive: true })) {
    const path = join(FOLDER, name);
    if (!kept.has(path) && statSync(path).isFile()) rmSync(path);
  }
}
