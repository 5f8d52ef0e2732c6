const formatter = (digits) => new Intl.NumberFormat("en-US", { maximumSignificantDigits: digits });

export const formatNumber = (value) => formatter(3).format(value);

function figureCell(figure) {
  if (!figure) return "";
  const [median, min, max] = [figure.median, figure.min, figure.max].map(formatNumber);
  return min === max ? median : `${median} (${min}–${max})`;
}

/** A suite's figures, as tables of strings whose first row is the heading. */
export function figureTables(suite, { rows }) {
  return suite.tables.map((headings, index) => {
    const cells = (row) => Object.keys(headings).map((name) => figureCell(row.figures[name]));
    const label = (row) => (index === 0 && row.settings ? `${row.label} (${row.settings})` : row.label);
    return [
      ["", "Runs", ...Object.values(headings)],
      ...rows.map((row) => [label(row), `${row.runs}`, ...cells(row)]),
    ];
  });
}

function targetRow({ claim, relation, goal, unit, value, met }) {
  const target = relation ? `${relation} ${goal}${unit}` : "";
  if (value === undefined) return [claim, "not measured", target, ""];
  // Rounding must not make a miss look like the goal.
  const digits = formatNumber(value) === formatNumber(goal) ? 4 : 3;
  return [claim, formatter(digits).format(value) + unit, target, relation ? (met ? "met" : "NOT MET") : ""];
}

export const targetTable = ({ targets }) => [["", "Measured", "Target", ""], ...targets.map(targetRow)];

const QUIET_PERCENT = 10;

export function remarks({ failures, otherLoadPercent = 0 }) {
  const lines = failures.map(({ label, reason }) => `${label} did not run: ${reason}`);
  if (otherLoadPercent <= QUIET_PERCENT) return lines;
  return [...lines, `The machine was not quiet: other work took ${otherLoadPercent}% of its cores.`];
}
