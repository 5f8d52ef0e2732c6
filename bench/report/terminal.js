import { figureTables, remarks, targetTable } from "./tables.js";

/** Headings are broken into lines of about this width, so that a table fits a terminal. */
const HEADING_LINE = /\S.{0,15}(?=\s|$)|\S+/g;

function align([headings, ...rows]) {
  const broken = headings.map((heading) => heading.match(HEADING_LINE) ?? []);
  const height = Math.max(...broken.map((lines) => lines.length));
  const top = Array.from({ length: height }, (_, i) => broken.map((lines) => lines.at(i - height) ?? ""));
  const all = [...top, ...rows];
  const widths = headings.map((_, column) => Math.max(...all.map((row) => row[column].length)));
  const pad = (cell, column) => (column === 0 ? cell.padEnd(widths[0]) : cell.padStart(widths[column]));
  return all.map((row) => `  ${row.map(pad).join("  ")}`.trimEnd()).join("\n");
}

export function terminalText(suite, result) {
  const tables = [...figureTables(suite, result), targetTable(result)].map(align);
  return [...tables, ...remarks(result).map((line) => `  ${line}`)].join("\n\n");
}
