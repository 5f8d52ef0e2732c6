// The report has one line for each name and signature, so that a line which goes is a promise broken.
export const REPORT_PATH = "test/package/api-report.txt";

function linesOf({ name, isValue, signatures, members = [] }) {
  const typeOnly = !isValue && /^(abstract )?class /.test(signatures[0].text) ? "type-only " : "";
  return [
    ...signatures.map(({ text }) => typeOnly + text),
    ...members.map(({ text }) => `  ${name} > ${text}`),
  ];
}

export function renderReport({ modules, hidden }) {
  const sections = [
    ...modules.map(({ entry, namespace, items }) => [namespace ? `${entry}: ${namespace}` : entry, items]),
    ["not exported, but part of the signatures above", hidden],
  ];
  const body = sections.flatMap(([title, items]) => ["", `# ${title}`, ...items.flatMap(linesOf)]);
  return `${["Written by `npm run api`. Do not edit.", ...body].join("\n")}\n`;
}

function qualifiedLines(report) {
  const sections = report.split(/^# /m).slice(1);
  return sections.flatMap((section) => {
    const [title, ...lines] = section.trim().split(/\r?\n/);
    return lines.map((line) => `${title}: ${line.trim()}`);
  });
}

/** The names and signatures in one report that another lacks. */
export function missingFrom(report, other) {
  const present = new Set(qualifiedLines(report));
  return qualifiedLines(other).filter((line) => !present.has(line));
}
