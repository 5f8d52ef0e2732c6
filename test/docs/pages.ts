import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../support/outside.ts";

const FENCE = /^( *)(`{3,})(\w*).*\n([\s\S]*?)^ *\2 *$/gm;

const lineAt = (text, offset) => text.slice(0, offset).split("\n").length;
const blank = (text) => text.replace(/[^\n]/g, " ");

/** The heading's anchor on GitHub. */
const slugOf = (heading) =>
  heading
    .replace(/\]\(.*?\)/g, "")
    .toLowerCase()
    .replace(/[^\p{L}\p{N} _-]/gu, "")
    .replaceAll(" ", "-");

/** A Markdown page's TypeScript blocks, links and anchors. `line` counts from 1. */
export function parsePage(path, text) {
  const blocks = [...text.matchAll(FENCE)]
    .filter((match) => ["ts", "typescript"].includes(match[3]))
    .map((match) => ({ line: lineAt(text, match.index) + 1, code: match[4] }));

  const prose = text.replace(FENCE, blank);
  const anchors = new Set();
  for (const [, heading] of prose.matchAll(/^#+ (.*)$/gm)) {
    const slug = slugOf(heading.trim());
    let anchor = slug;
    for (let repeat = 1; anchors.has(anchor); repeat++) anchor = `${slug}-${repeat}`;
    anchors.add(anchor);
  }
  const links = [
    ...prose.replace(/`[^`\n]*`/g, blank).matchAll(/(?:\]\(|\b(?:src|href)="|^\[.+\]: )([^\s")]+)/gm),
  ].map((match) => ({ line: lineAt(text, match.index), target: match[1] }));
  return { path, blocks, anchors, links };
}

export function readPage(path) {
  return parsePage(path, readFileSync(join(ROOT, path), "utf8").replaceAll("\r\n", "\n"));
}

/** The pages at the top of the checkout, and all under docs/. */
export function readManual() {
  const docs = readdirSync(join(ROOT, "docs"), { recursive: true }).map((name) => `docs/${name}`);
  return [...readdirSync(ROOT), ...docs]
    .filter((path) => path.endsWith(".md"))
    .map((path) => readPage(path.replaceAll("\\", "/")));
}
