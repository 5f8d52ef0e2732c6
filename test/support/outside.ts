// What tests need from outside the checkout. Each is optional for a contributor and required in CI.
import { existsSync, readdirSync } from "node:fs";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";
import { test } from "vitest";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const TOOLBOX = join(ROOT, "test/toolbox/node_modules");

export const sharedPath = (...parts) => join(ROOT, "../shared", ...parts);

/** The path of a program on PATH, if there is one. */
export const findProgram = (name) =>
  (process.env.PATH ?? "")
    .split(delimiter)
    .map((folder) => join(folder, name))
    .find(existsSync);

function inToolbox(scope, file) {
  const folder = join(TOOLBOX, scope);
  if (!existsSync(folder)) return undefined;
  return readdirSync(folder)
    .filter((name) => !name.includes("musl"))
    .map((name) => join(folder, name, file))
    .find(existsSync);
}

/** Installed by `npm ci --prefix test/toolbox --ignore-scripts`. */
export const runtimes = {
  bun: inToolbox("@oven", "bin/bun"),
  deno: inToolbox("@deno", "deno"),
};

/** The folder of a package in the toolbox, if it is installed. */
export const toolboxPackage = (name) => [join(TOOLBOX, name)].find(existsSync);

/** A `test` that, when `found` is falsy, skips and says why, or fails in CI. */
export function testNeeding(what, found) {
  if (found) return test;
  return (name) =>
    test(name, ({ skip }) => {
      // A public runner cannot have the real files, and says so.
      const isExcused = what.includes("shared") && process.env.BATCHMILL_WITHOUT_SHARED;
      if (process.env.CI && !isExcused) throw new Error(`${what} is missing, and CI requires it`);
      skip(`${what} is missing`);
    });
}

export const testWithShared = testNeeding("../shared", existsSync(sharedPath("data")));
