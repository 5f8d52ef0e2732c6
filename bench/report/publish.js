import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { readJson } from "../harness/json-file.js";
import { PROJECT } from "../harness/paths.js";
import { SUITES } from "../suites/index.js";
import { trainingChart } from "./chart.js";
import { resultsMarkdown } from "./markdown.js";

export const RESULTS = "bench/results.json";
export const PAGE = "docs/benchmarks.md";
const CHART = "docs/images/benchmark.svg";
const BETWEEN_MARKERS = /(?<=<!-- results -->\n).*(?=<!-- \/results -->)/s;

const BIOME = join(PROJECT, "node_modules/@biomejs/biome/bin/biome");

/** Through standard input, since Biome skips the files of folders that Git ignores. */
function writeFormatted(folder, path, input) {
  const args = [BIOME, "format", `--stdin-file-path=${path}`];
  writeFileSync(join(folder, path), execFileSync(process.execPath, args, { cwd: PROJECT, input }));
}

/** Writes the page's tables and the chart from the results under `folder`. */
export function publish(folder) {
  const results = readJson(join(folder, RESULTS));
  const page = readFileSync(join(PROJECT, PAGE), "utf8");
  if (!BETWEEN_MARKERS.test(page)) throw new Error(`${PAGE} has lost the comments that enclose its results.`);

  mkdirSync(dirname(join(folder, CHART)), { recursive: true });
  const tables = `\n${resultsMarkdown(SUITES, results)}\n\n`;
  writeFormatted(
    folder,
    PAGE,
    page.replace(BETWEEN_MARKERS, () => tables),
  );
  if (existsSync(join(folder, RESULTS))) writeFormatted(folder, RESULTS, JSON.stringify(results, null, 2));
  if (results.training) writeFileSync(join(folder, CHART), trainingChart(results.training));
}
