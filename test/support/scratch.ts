import { execFile } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { onTestFinished } from "vitest";
import { ROOT, toolboxPackage } from "./outside.ts";

/** A folder holding `files` (relative path to contents), removed when the test ends. */
export function scratchFolder(files = {}) {
  const folder = mkdtempSync(join(tmpdir(), "batchmill-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, contents] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), contents);
  }
  return folder;
}

/** A scratch folder whose scripts can import "batchmill", and these packages of the toolbox. */
export function scratchProject(files = {}, packages = []) {
  const folder = scratchFolder(files);
  mkdirSync(join(folder, "node_modules"), { recursive: true });
  symlinkSync(ROOT, join(folder, "node_modules/batchmill"), "junction");
  for (const name of packages) {
    const link = join(folder, "node_modules", name);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(toolboxPackage(name), link, "junction");
  }
  return folder;
}

/** Runs a program to its end, and never rejects: `code` is null if it had to be killed. */
export function runProgram(program, args, { input, ...options } = {}) {
  return new Promise((resolve) => {
    const child = execFile(program, args, { timeout: 50_000, ...options }, (_error, stdout, stderr) =>
      resolve({ code: child.exitCode, stdout, stderr }),
    );
    child.stdin.end(input);
  });
}

/** Runs `source` as a user's entry script and gives what it printed. */
export async function runScript(source, files = {}, options = {}) {
  const cwd = scratchProject({ "main.mjs": source, ...files });
  const { code, stdout, stderr } = await runProgram(process.execPath, ["main.mjs"], { cwd, ...options });
  if (code !== 0) throw new Error(`The script ended with ${code}:\n${stderr}`);
  return stdout.trim();
}
