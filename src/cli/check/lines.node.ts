import { WHOLE } from "../../hub/kinds/split.ts";
import { damageLines, heading, unreadLines } from "../outcome.node.ts";
import { plainText, shorten } from "../plain-text.ts";
import { bar, bold, counted, faint, figure, firstFew, green, red, table, yellow } from "../terminal.node.ts";
import { FLAWS, weigh } from "./findings.ts";
import type { CheckReport, Duplicates, SplitReport } from "./report.ts";

/** With more classes, only the largest and the smallest are shown. */
const MAX_CLASS_ROWS = 20;
const MAX_COLUMN_ROWS = 30;
const MAX_COPIES = 4;

const vector = (values: readonly number[] | null) =>
  values ? `[${values.map((value) => value.toFixed(4)).join(", ")}]` : "";

function splitTable(splits: readonly SplitReport[]): string[] {
  const rows = splits.map(({ name, samples, smallest, largest, mean, std }) => {
    const sizes = new Set([smallest, largest].map((size) => size?.join("×")));
    return [plainText(name), figure(samples), [...sizes].join(" to "), vector(mean), vector(std)];
  });
  const titles = [
    "split",
    "samples",
    ...(splits.some(({ mean }) => mean) ? ["height×width", "mean", "std"] : []),
  ];
  return table([titles.map(faint), ...rows], "lr");
}

function soundTable(splits: readonly SplitReport[]): string[] {
  const rows = splits.flatMap(({ name, sound }) => {
    if (!sound) return [];
    const { seconds, shortest, longest, sampleRates, channels } = sound;
    const total = seconds < 3600 ? `${figure(seconds, 1)} s` : `${figure(seconds / 3600, 1)} h`;
    const each = `${figure(shortest, 2)} to ${figure(longest, 2)} s`;
    return [[plainText(name), total, each, `${sampleRates.join(", ")} Hz`, channels.join(", ")]];
  });
  return rows.length > 0
    ? ["", ...table([["split", "sound", "each", "rates", "channels"].map(faint), ...rows], "lr")]
    : [];
}

function columnTable(splits: readonly SplitReport[]): string[] {
  const { columns = [] } = splits[0];
  const rows = columns.slice(0, MAX_COLUMN_ROWS).map(({ name, type }) => {
    const counts = splits.map((split) => split.columns?.find((column) => column.name === name)?.missing);
    return [
      shorten(plainText(name), 32),
      plainText(type),
      ...counts.map((count) => (count === undefined ? "absent" : figure(count))),
    ];
  });
  if (rows.length === 0) return [];
  if (columns.length > rows.length) rows.push([faint(`(${figure(columns.length - rows.length)} more)`)]);
  const titles = ["column", "type", ...splits.map(({ name }) => `missing in ${plainText(name)}`)];
  return ["", ...table([titles.map(faint), ...rows], `ll${"r".repeat(splits.length)}`)];
}

function balance({ splits }: CheckReport): string[] {
  const classes = new Map<number | string, { name: string; counts: number[]; total: number }>();
  for (const [at, split] of splits.entries()) {
    for (const { label, name, count } of split.classes) {
      const row = classes.get(label) ?? { name, counts: splits.map(() => 0), total: 0 };
      classes.set(label, row);
      row.counts[at] = count;
      row.total += count;
    }
  }
  const used = [...classes.values()].filter(({ total }) => total > 0).sort((a, b) => b.total - a.total);
  if (used.length === 0) return [];
  const [most, least] = [used[0].total, used[used.length - 1].total];
  const rows = used.map(({ name, counts, total }) => [
    shorten(plainText(name), 32),
    ...counts.map((count) => figure(count)),
    bar(total / most),
  ]);
  const hidden = rows.length - MAX_CLASS_ROWS;
  if (hidden > 1) rows.splice(MAX_CLASS_ROWS / 2, hidden, [faint(`(${figure(hidden)} more)`)]);
  if (splits.length > 1) rows.unshift(["", ...splits.map(({ name }) => faint(plainText(name)))]);
  const unit = splits[0].counting;
  const spread =
    most === least ? `${figure(most)} ${unit} each` : `${figure(least)} to ${figure(most)} ${unit} each`;
  return [
    "",
    `${bold(counted(used.length, "class", "classes"))}  ${faint(spread)}`,
    ...table(rows, `l${"r".repeat(splits.length)}`),
  ];
}

function copies({ samples }: Duplicates): string[] {
  const lines = samples.slice(0, MAX_COPIES).map(({ split, file, class: name }, at) => {
    // Said only where the path does not say it.
    const notes = [split, name].filter((note) => note !== null && note !== WHOLE && !file.includes(note));
    return `${at > 0 ? "= " : ""}${plainText(file)}${notes.length > 0 ? faint(` (${plainText(notes.join(", "))})`) : ""}`;
  });
  return samples.length > MAX_COPIES ? [...lines, `= ${figure(samples.length - MAX_COPIES)} more`] : lines;
}

const classLine = ({ split, class: name }: CheckReport["emptyClasses"][number]) =>
  plainText(name) + (split === WHOLE ? "" : faint(` in ${plainText(split)}`));

function problems(report: CheckReport): string[] {
  const { errors, warnings } = weigh(report);
  const section = <T>(
    mark: string,
    items: readonly T[],
    noun: string[],
    rest: string,
    lines: (items: readonly T[]) => string[],
  ) =>
    items.length > 0
      ? ["", `${mark} ${bold(counted(items.length, noun[0], noun[1]) + rest)}`, ...lines(items)]
      : [];
  const each =
    <T>(lines: (item: T) => string | string[]) =>
    (items: readonly T[]) =>
      firstFew(items, lines);
  const [error, warning] = [red("✗"), yellow("!")];
  const medium = [report.splits.some(({ mean }) => mean) ? "image" : "sound"];
  const flawSections = (mark: string, flaws: typeof errors.flaws) =>
    Object.entries(FLAWS).flatMap(([code, [one, many]]) =>
      section(
        mark,
        flaws.filter((flaw) => flaw.code === code),
        [one, many],
        "",
        damageLines,
      ),
    );
  const emptyClass = ["empty class", "empty classes"];
  return [
    section(
      error,
      errors.emptySplits,
      ["split"],
      " without samples",
      each(({ name }) => plainText(name)),
    ),
    section(error, errors.damaged, ["damaged sample"], "", damageLines),
    flawSections(error, errors.flaws),
    section(error, errors.leaks, medium, " in more than one split", each(copies)),
    section(error, errors.conflicts, medium, " in more than one class", each(copies)),
    section(error, errors.emptyFolders, emptyClass, "", each(classLine)),
    section(
      warning,
      warnings.wrongExtensions,
      ["wrong extension"],
      "",
      each(({ file, format }) => `${plainText(file)} ${faint(`is ${format.toUpperCase()}`)}`),
    ),
    flawSections(warning, warnings.flaws),
    section(warning, warnings.repeats, [`repeated ${medium}`], "", each(copies)),
    section(warning, warnings.unusedClasses, emptyClass, "", each(classLine)),
    unreadLines(report),
  ].flat();
}

function advice({ splits: [{ name, mean, std }] }: CheckReport): string[] {
  if (!mean) return [];
  const source = name === WHOLE ? "" : faint(`  from ${plainText(name)}`);
  const note = std?.includes(0)
    ? [yellow("  A channel never varies, and normalize cannot divide by its 0.")]
    : [];
  return ["", bold("To normalize") + source, `  T.normalize(${vector(mean)}, ${vector(std)})`, ...note];
}

export function checkLines(report: CheckReport): string[] {
  const { dataset, splits, ok, errors, warnings } = report;
  const read = counted(
    splits.reduce((sum, { samples }) => sum + samples, 0),
    "sample",
  );
  const verdict =
    errors + warnings === 0 ? "no problems" : `${counted(errors, "error")}, ${counted(warnings, "warning")}`;
  return [
    heading(dataset),
    "",
    ...splitTable(splits),
    ...soundTable(splits),
    ...columnTable(splits),
    ...balance(report),
    ...advice(report),
    ...problems(report),
    "",
    `${ok ? green("✓") : red("✗")} ${read} checked: ${verdict}`,
  ];
}
