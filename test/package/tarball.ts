import { execSync } from "node:child_process";
import { cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { ROOT } from "../support/outside.ts";

const LEFT_BEHIND = new Set([".git", "node_modules", "out"]);

/**
 * Packs the built checkout, unpacks it into `project`'s node_modules without its dependencies, and gives the
 * tarball's path. It packs a copy that has no scripts: some versions of npm run `prepare` even with
 * --ignore-scripts, and that would rebuild dist/ under the other tests.
 */
export function installPacked(project) {
  const copy = join(project, "checkout");
  cpSync(ROOT, copy, { recursive: true, filter: (path) => !LEFT_BEHIND.has(basename(path)) });
  const { scripts: _, ...manifest } = JSON.parse(readFileSync(join(copy, "package.json"), "utf8"));
  writeFileSync(join(copy, "package.json"), JSON.stringify(manifest));
  execSync("npm pack --offline --silent --pack-destination ..", { cwd: copy });

  const tarball = readdirSync(project).find((name) => name.endsWith(".tgz"));
  mkdirSync(join(project, "node_modules/batchmill"), { recursive: true });
  execSync(`tar -xzf ${tarball} -C node_modules/batchmill --strip-components 1`, { cwd: project });
  return join(project, tarball);
}
