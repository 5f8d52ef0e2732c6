import { existsSync, mkdirSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { ROOT, testNeeding } from "../support/outside.ts";
import { scratchProject } from "../support/scratch.ts";

export const inToolbox = (...path) => join(ROOT, "test/toolbox/node_modules", ...path);

export const testWithToolbox = testNeeding("the toolbox", existsSync(inToolbox("jest")));

/** A scratch project in which `packages` are installed, from the toolbox or else from the development dependencies. */
export function projectWith(packages, files) {
  const folder = scratchProject(files);
  for (const name of new Set(packages)) {
    const link = join(folder, "node_modules", name);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(
      existsSync(inToolbox(name)) ? inToolbox(name) : join(ROOT, "node_modules", name),
      link,
      "junction",
    );
  }
  return folder;
}
