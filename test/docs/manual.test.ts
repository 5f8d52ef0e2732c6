import { existsSync, readdirSync, symlinkSync } from "node:fs";
import { join, posix } from "node:path";
import { expect, test } from "vitest";
import { REFERENCE_FOLDER } from "../../scripts/api/reference.js";
import { ROOT, testNeeding, toolboxPackage } from "../support/outside.ts";
import { runProgram, scratchProject } from "../support/scratch.ts";
import { parsePage, readManual, readPage } from "./pages.ts";

const manual = readManual();

// Each check reads this page too, and must find its faults and nothing else.
const FAULTY = parsePage(
  "docs/faulty.md",
  [
    "[No page](absent.md), [no heading](tensors.md#absent), [fine](tensors.md#padding)",
    "```ts",
    'import { DataLoader } from "batchmill";',
    "new DataLoader([1], { batch_size: 1 });",
    "```",
  ].join("\n"),
);

const compilerOptions = {
  target: "esnext",
  module: "nodenext",
  moduleDetection: "force",
  types: ["node"],
  strict: true,
  skipLibCheck: true,
  allowImportingTsExtensions: true,
  noEmit: true,
};

/** Compiles each block as a module of its own, at its own line numbers, and gives the errors. */
async function compile(pages, packages = []) {
  const modules = pages.flatMap(({ path, blocks }) =>
    blocks.map(({ line, code }) => [`${path}.${line}.mts`, "\n".repeat(line - 1) + code]),
  );
  const tsconfig = JSON.stringify({ compilerOptions, files: modules.map(([name]) => name) });
  const cwd = scratchProject({ ...Object.fromEntries(modules), "tsconfig.json": tsconfig }, packages);
  for (const name of readdirSync(join(ROOT, "node_modules")).filter((name) => !name.startsWith("."))) {
    const link = join(cwd, "node_modules", name);
    if (!existsSync(link)) symlinkSync(join(ROOT, "node_modules", name), link, "junction");
  }
  const { stdout } = await runProgram(process.execPath, [join(ROOT, "node_modules/typescript/bin/tsc")], {
    cwd,
  });
  return stdout
    .replace(/\.\d+\.mts\((\d+),\d+\)/g, ":$1")
    .trim()
    .split(/\n(?=\S)/);
}

const TRANSFORMERS = "@huggingface/transformers";

async function expectToCompile(isChosen, packages) {
  // The reference's blocks are signatures and fragments, not programs.
  const pages = manual
    .filter(({ path }) => !path.startsWith(`${REFERENCE_FOLDER}/`))
    .map((page) => ({ ...page, blocks: page.blocks.filter(({ code }) => isChosen(code)) }));
  expect(await compile([FAULTY, ...pages], packages)).toEqual([
    expect.stringMatching(/^docs\/faulty\.md:4: error .*batch_size/),
  ]);
}

test("every TypeScript block compiles on its own against the built types", () =>
  expectToCompile((code) => !code.includes(TRANSFORMERS)));

testNeeding("Transformers.js in test/toolbox", toolboxPackage(TRANSFORMERS))(
  "so do those that use Transformers.js",
  () => expectToCompile((code) => code.includes(TRANSFORMERS), [TRANSFORMERS]),
);

function leadsSomewhere(page, target) {
  const [file, anchor] = decodeURI(target).split("#");
  const path = file ? posix.join(posix.dirname(page.path), file) : page.path;
  if (path.startsWith("../") || !existsSync(join(ROOT, path))) return false;
  if (!anchor || !path.endsWith(".md")) return true;
  return (manual.find((each) => each.path === path) ?? readPage(path)).anchors.has(anchor);
}

test("every relative link leads to a file, and to a heading in it", () => {
  const broken = [FAULTY, ...manual].flatMap((page) =>
    page.links
      .filter(({ target }) => !/^[a-z]+:/.test(target) && !leadsSomewhere(page, target))
      .map(({ line, target }) => `${page.path}:${line}: ${target}`),
  );
  expect(broken).toEqual(["docs/faulty.md:1: absent.md", "docs/faulty.md:1: tensors.md#absent"]);
});
