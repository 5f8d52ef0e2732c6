import { dirname, extname, join, resolve } from "node:path";
import { contentsOf } from "../../io/folders/walk.node.ts";
import { formatOf } from "../layout/file-formats.ts";

/** The files of the same sort that lie beside those in use: images beside images, and labels beside labels. */
export async function unusedBeside(used: readonly string[]): Promise<string[]> {
  const sortOf = (path: string) => formatOf(path) ?? extname(path);
  const paths = new Set(used.map((path) => resolve(path)));
  const sorts = new Set(used.map(sortOf));
  const unused: string[] = [];
  for (const folder of new Set([...paths].map((path) => dirname(path)))) {
    for (const name of (await contentsOf(folder)).files) {
      if (sorts.has(sortOf(name)) && !paths.has(join(folder, name))) unused.push(join(folder, name));
    }
  }
  return unused;
}

export const eachSample = <T>({ length }: { length: number }, read: (index: number) => T): T[] =>
  Array.from({ length }, (_, index) => read(index));
