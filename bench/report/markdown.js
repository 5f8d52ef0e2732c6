import { figureTables, remarks, targetTable } from "./tables.js";

function table([headings, ...rows]) {
  const rule = headings.map((_, column) => (column === 0 ? "---" : "--:"));
  return [headings, rule, ...rows].map((row) => `| ${row.join(" | ")} |`).join("\n");
}

function section({ suite, result }) {
  const tables = [targetTable(result), ...figureTables(suite, result)].map(table);
  const about = `${suite.about} Suite: \`${suite.name}\`.`;
  return [`### ${suite.title}`, about, ...tables, ...remarks(result)].join("\n\n");
}

function summary(measured) {
  const targets = measured.flatMap(({ suite, result }) =>
    result.targets
      .filter(({ relation }) => relation)
      .map((target) => ({ ...target, claim: `${suite.title}: ${target.claim}` })),
  );
  const open = targets.filter(({ met }) => !met);
  const count = `${targets.length - open.length} of ${targets.length} targets are met.`;
  return open.length === 0 ? count : `${count} These are not:\n\n${table(targetTable({ targets: open }))}`;
}

/** Suites may be run apart, so each distinct value is listed, with its suites where there are several. */
function conditions(measured) {
  const facts = new Map();
  for (const { suite, result } of measured) {
    for (const [name, value] of Object.entries({
      Date: result.date,
      Hardware: result.hardware,
      ...result.facts,
      ...result.versions,
    })) {
      const suites = facts.get(name) ?? facts.set(name, new Map()).get(name);
      suites.set(value, [...(suites.get(value) ?? []), suite.name]);
    }
  }
  const describe = (suites) =>
    [...suites]
      .map(([value, names]) => (suites.size > 1 ? `${value} (${names.join(", ")})` : value))
      .join("; ");
  return table([["Of", "Value"], ...[...facts].map(([name, suites]) => [name, describe(suites)])]);
}

/** The generated part of docs/benchmarks.md. */
export function resultsMarkdown(suites, results) {
  const measured = suites
    .filter(({ name }) => results[name])
    .map((suite) => ({ suite, result: results[suite.name] }));
  if (measured.length === 0) return "No results are published yet.";
  const absent = suites.filter(({ name }) => !results[name]).map(({ name }) => `\`${name}\``);
  return [
    results.training && "![Images a second on the training recipe, for each loader](images/benchmark.svg)",
    summary(measured),
    absent.length > 0 && `Not run: ${absent.join(", ")}.`,
    ...measured.map(section),
    "### Hardware and versions",
    conditions(measured),
  ]
    .filter(Boolean)
    .join("\n\n");
}
