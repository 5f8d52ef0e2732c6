import { formatNumber, remarks } from "./tables.js";

function table([headings, ...rows], textColumns) {
  const rule = headings.map((_, column) => (textColumns.includes(column) ? "---" : "--:"));
  return [headings, rule, ...rows].map((row) => `| ${row.join(" | ")} |`).join("\n");
}

/** One of our rows beside the best of its peers. The ratio is above 1 where we are ahead. */
function compare(suite, { rows }, headline) {
  const { figure, better, row = "ours", peerFigure = figure, peers } = headline;
  const medianOf = (each, name) => each?.figures[name]?.median;
  const ours = medianOf(
    rows.find(({ id }) => id === row),
    figure,
  );
  const [best] = rows
    .filter(({ id, peer }) => (peers ? peers.includes(id) : peer && id !== "ffcvRaw"))
    .map((each) => ({ label: each.label, value: medianOf(each, peerFigure) }))
    .filter(({ value }) => value !== undefined)
    .toSorted((a, b) => (better === "higher" ? b.value - a.value : a.value - b.value));
  if (ours === undefined || !best) return undefined;
  const measure = Object.assign({}, ...suite.tables)[figure];
  return { measure, ours, best, ratio: better === "higher" ? ours / best.value : best.value / ours };
}

function workloads(measured) {
  const lines = measured.flatMap(({ suite, result }) =>
    [suite.headline ?? []].flat().flatMap((headline) => {
      const outcome = compare(suite, result, headline);
      if (!outcome) return [];
      const { measure, ours, best, ratio } = outcome;
      const lead =
        ratio < 1 ? `**${ratio.toFixed(2)}×, a loss**` : `${formatNumber(Number(ratio.toPrecision(2)))}×`;
      const name = headline.option
        ? `${headline.workload}, **with \`${headline.option}\`**`
        : headline.workload;
      const cells = [
        name,
        measure,
        formatNumber(ours),
        best.label,
        formatNumber(best.value),
        lead,
        `\`${suite.name}\``,
      ];
      return [{ isDefault: !headline.option, cells }];
    }),
  );
  const ordered = lines.toSorted((a, b) => b.isDefault - a.isDefault).map(({ cells }) => cells);
  return table(
    [["Workload", "Measure", "batchmill", "Best peer", "Its figure", "Lead", "Suite"], ...ordered],
    [0, 1, 3, 6],
  );
}

/** Suites may be run apart, so each distinct value is listed. */
function conditions(measured) {
  const valuesOf = (pick) => [...new Set(measured.flatMap(({ result }) => pick(result) ?? []))].join(", ");
  const versions = valuesOf(({ versions }) => Object.entries(versions).map((entry) => entry.join(" ")));
  const facts = valuesOf(({ facts = {} }) =>
    Object.entries(facts).map(([name, value]) => `${name}: ${value}.`),
  );
  const run = `Measured on ${valuesOf(({ date }) => date)} at commit ${valuesOf(({ commit }) => commit)}`;
  return `${run}, on ${valuesOf(({ hardware }) => hardware)}. ${facts} Versions: ${versions}.`;
}

/** The generated part of docs/benchmarks.md. */
export function resultsMarkdown(suites, results) {
  const measured = suites
    .filter(({ name }) => results[name])
    .map((suite) => ({ suite, result: results[suite.name] }));
  if (measured.length === 0) return "No results are published yet.";
  const absent = suites.filter(({ name }) => !results[name]).map(({ name }) => `\`${name}\``);
  return [
    workloads(measured),
    results.training && "![Images a second on the training recipe, for each loader](images/benchmark.svg)",
    absent.length > 0 && `Not run: ${absent.join(", ")}.`,
    ...measured.flatMap(({ suite, result }) =>
      remarks(result).map((line) => `In \`${suite.name}\`: ${line}`),
    ),
    conditions(measured),
  ]
    .filter(Boolean)
    .join("\n\n");
}
