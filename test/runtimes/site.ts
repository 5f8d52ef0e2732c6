// A user's Vite project with no configuration, and Chromium to visit it.
import { cpSync, mkdirSync, mkdtempSync, readFileSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { chromium } from "playwright-core";
import { findProgram, ROOT } from "../support/outside.ts";
import { IMAGES } from "./node-jobs.ts";

export const CHROMIUM = findProgram("chromium");

/** The package is copied, not linked: Vite's dev server pre-bundles only what is really in node_modules. */
export function makeProject(): string {
  const root = mkdtempSync(join(tmpdir(), "batchmill-"));
  cpSync(join(ROOT, "test/runtimes/app"), root, { recursive: true });
  cpSync(IMAGES, join(root, "public/images"), { recursive: true });
  for (const part of ["package.json", "dist/browser"]) {
    cpSync(join(ROOT, part), join(root, "node_modules/batchmill", part), { recursive: true });
  }
  for (const name of Object.keys(JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8")).dependencies)) {
    const link = join(root, "node_modules", name);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(join(ROOT, "node_modules", name), link, "junction");
  }
  return root;
}

export const launchChromium = () =>
  chromium.launch({
    executablePath: CHROMIUM,
    args: [
      "--disable-gpu",
      "--disable-quic",
      "--no-first-run",
      "--disable-background-networking",
      "--disable-component-update",
      "--disable-sync",
    ],
  });
