// Rebuilds and runs some tests whenever a source or a test changes. The arguments are vitest's; without any, it runs
// the tests of the folder that changed.
//
//   npm run watch -- test/loader/resume
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, watch } from "node:fs";

const SETTLE_MS = 150;
const filters = process.argv.slice(2);
const changed = new Set();
let timer;

const run = (...args) => spawnSync(process.execPath, args, { stdio: "inherit" }).status === 0;

/** A test file itself, or the test folder that is named like the innermost folder of a source. */
function testsOf(path) {
  if (path.endsWith(".test.ts")) return existsSync(path) ? [path] : [];
  const folders = path.split("/").slice(1, -1).reverse();
  return folders
    .map((name) => `test/${name}/`)
    .filter(existsSync)
    .slice(0, 1);
}

function round(isFirst) {
  const paths = [...changed];
  changed.clear();
  const tests = filters.length > 0 ? filters : [...new Set(paths.flatMap(testsOf))];
  const isBuilt = (!isFirst && paths.every((path) => path.startsWith("test/"))) || run("scripts/build.js");
  if (isBuilt && tests.length > 0) run("node_modules/vitest/vitest.mjs", "run", ...tests);
  console.log("Waiting for changes.");
}

// The toolbox holds more files than the system would watch.
const testFolders = readdirSync("test").filter((name) => name !== "toolbox");
for (const folder of ["src", "kernels", ...testFolders.map((name) => `test/${name}`)]) {
  watch(folder, { recursive: true }, (_, name) => {
    if (!/(?<!\.generated)\.[cm]?[jt]s$/.test(name ?? "")) return;
    changed.add(`${folder}/${name}`.replaceAll("\\", "/"));
    clearTimeout(timer);
    timer = setTimeout(round, SETTLE_MS);
  });
}
round(true);
