import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { readJson } from "../harness/json-file.js";
import { PROJECT } from "../harness/paths.js";
import { SUITES } from "../suites/index.js";
import { trainingChart } from "./chart.js";
import { resultsMarkdown } from "./markdown.js";

export const RESULTS = "bench/results.json";
const PAGE = "docs/benchmarks.md";
const CHART = "docs/images/benchmark.svg";
const BETWEEN_MARKERS = /(?<=<!-- results -->\n).*(?=<!-- \/results -->)/s;

/** Writes the page's tables and the chart from the results under `folder`. */
export function publish(folder) {
  const results = readJson(join(folder, RESULTS));
  const page = readFileSync(join(PROJECT, PAGE), "utf8");
  if (!BETWEEN_MARKERS.test(page)) throw new Error(`${PAGE} has lost the comments that enclose its results.`);

  mkdirSync(dirname(join(folder, CHART)), { recursive: true });
  writeFileSync(
    join(folder, PAGE),
    page.replace(BETWEEN_MARKERS, () => `\n${resultsMarkdown(SUITES, results)}\n\n`),
  );
  if (results.training) writeFileSync(join(folder, CHART), trainingChart(results.training));
}
