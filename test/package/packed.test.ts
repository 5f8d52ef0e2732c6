import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { createRequire, isBuiltin } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { publint } from "publint";
import { formatMessage } from "publint/utils";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { parsePage } from "../docs/pages.ts";
import { ROOT, testNeeding, toolboxPackage } from "../support/outside.ts";
import { runProgram } from "../support/scratch.ts";
import { installPacked } from "./tarball.ts";

// acorn and eslint-scope are loaded on first use, by `requireHere`.
const IMPORT =
  /(?:^(?:import .*|\}) from |\bimport\(|(?<![.\w])(?:load|require(?:Here)?)\d*\()"([^."][^"]*)"/gm;

const manifest = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
const project = mkdtempSync(join(tmpdir(), "batchmill-"));
const installed = join(project, "node_modules/batchmill");
let tarball: string;
let files: string[];

beforeAll(() => {
  tarball = installPacked(project);
  files = readdirSync(installed, { recursive: true })
    .filter((name) => statSync(join(installed, name)).isFile())
    .map((name) => name.replaceAll("\\", "/"));
  cpSync(join(ROOT, "test/package/fixtures/consumer"), join(project, "src"), { recursive: true });
  writeFileSync(join(project, "package.json"), '{ "type": "module" }');
});
afterAll(() => rmSync(project, { recursive: true, force: true }));

describe("the tarball", () => {
  test("is clean by publint", async () => {
    const bytes = new Uint8Array(readFileSync(tarball));
    const { messages, pkg } = await publint({ pack: { tarball: bytes.buffer }, level: "warning" });
    expect(messages.map((message) => formatMessage(message, pkg, { color: false }))).toEqual([]);
  });

  test("holds only bundles, declarations, the manual, and the files that npm shows", () => {
    const expected =
      /^((dist\/browser\/)?package\.json|(README|CHANGELOG)\.md|LICENSE|docs\/.+\.(md|svg|jpg|png)|examples\/.+\.(js|md)|dist\/(node|browser)\/.+\.js|dist\/types\/.+\.d\.ts)$/;
    expect(files.filter((name) => !expected.test(name))).toEqual([]);
    expect(files).toEqual(expect.arrayContaining(["LICENSE", "dist/node/worker.js"]));
    expect(files).not.toContain("dist/types/engine/work/worker-service.d.ts");
  });

  test("holds all that its README links to", () => {
    const { links } = parsePage("README.md", readFileSync(join(installed, "README.md"), "utf8"));
    const targets = links
      .map(({ target }) => target.split("#")[0])
      .filter((path) => path && !path.includes(":"));
    expect(targets.length).toBeGreaterThan(20);
    expect(targets.filter((path) => !files.includes(path))).toEqual([]);
  });

  test("imports every dependency that it declares, and no other package", () => {
    const imported = files
      .filter((name) => name.startsWith("dist/node/"))
      .map((name) => readFileSync(join(installed, name), "utf8"))
      .flatMap((code) => [...code.matchAll(IMPORT)])
      .map(([, specifier]) => specifier)
      .filter((specifier) => !isBuiltin(specifier))
      .map((specifier) => /^(@[^/]+\/)?[^/]+/.exec(specifier)[0]);
    expect([...new Set(imported)].sort()).toEqual(Object.keys(manifest.dependencies).sort());
  });

  test("needs no install script, and nor do its dependencies", () => {
    const { packages } = JSON.parse(readFileSync(join(ROOT, "package-lock.json"), "utf8"));
    const scripted = Object.keys(packages).filter((path) => {
      const { hasInstallScript, dev, devOptional } = packages[path];
      return hasInstallScript && !dev && !devOptional;
    });
    expect(scripted).toEqual([]);
  });
});

const SET_UPS = {
  "Node, without the DOM's types": {
    module: "nodenext",
    lib: ["es2022"],
    types: ["node"],
    typeRoots: [join(ROOT, "node_modules/@types")],
  },
  "a bundler, without Node's types": {
    module: "esnext",
    moduleResolution: "bundler",
    lib: ["es2022", "dom"],
    types: [],
    exactOptionalPropertyTypes: true,
    noUncheckedIndexedAccess: true,
  },
};

// With `declaration`, the compiler must be able to name every type that the consumer's exports infer.
const STRICT = {
  skipDefaultLibCheck: true,
  target: "es2022",
  strict: true,
  skipLibCheck: false,
  declaration: true,
  noEmit: true,
};

describe.each(Object.entries(SET_UPS))("a strict consumer for %s", (_, options) => {
  const tsconfig = join(project, `tsconfig.${options.module}.json`);
  beforeAll(() => {
    writeFileSync(tsconfig, JSON.stringify({ compilerOptions: { ...STRICT, ...options }, include: ["src"] }));
  });

  test("compiles with TypeScript 7", async () => {
    const tsc = join(ROOT, "node_modules/typescript/bin/tsc");
    const { code, stdout } = await runProgram(process.execPath, [tsc, "-p", tsconfig], { cwd: project });
    expect([stdout, code]).toEqual(["", 0]);
  });

  testNeeding("TypeScript 5", toolboxPackage("typescript-5"))("compiles with TypeScript 5", () => {
    const ts = createRequire(import.meta.url)(toolboxPackage("typescript-5"));
    const parsed = ts.getParsedCommandLineOfConfigFile(tsconfig, {}, ts.sys);
    const program = ts.createProgram(parsed.fileNames, parsed.options);
    // The compiler's own libraries and Node's take most of the time, and are not ours to check.
    const ours = program
      .getSourceFiles()
      .filter(({ fileName }) => /\/(src|batchmill\/dist)\//.test(fileName));
    expect(ours.length).toBeGreaterThan(100);
    const diagnostics = ours.flatMap((file) => [
      ...program.getSyntacticDiagnostics(file),
      ...program.getSemanticDiagnostics(file),
      ...program.getDeclarationDiagnostics(file),
    ]);
    const host = { getCanonicalFileName: String, getCurrentDirectory: () => project, getNewLine: () => "\n" };
    expect(ts.formatDiagnostics(diagnostics, host)).toBe("");
  });
});
