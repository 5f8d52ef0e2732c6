import { OptionError } from "../errors.ts";

const MAX_EXPANSIONS = 10_000_000;
const INNERMOST_GROUP = /\{(?:(\d+)\.\.(\d+)|([^{}]*,[^{}]*))\}/;

/** Expands `{000..123}` and `{train,val}` in a shell's order. `name` is the pattern as errors may show it. */
export function expandBraces(pattern: string, name: string): string[] {
  const match = INNERMOST_GROUP.exec(pattern);
  if (!match) return [pattern];
  const [group, from, to, list] = match;
  const before = pattern.slice(0, match.index);
  if (/\{[^}]*$/.test(before))
    throw new OptionError(`${name}: braces cannot be nested. Pass a list of patterns.`);
  const tails = expandBraces(pattern.slice(match.index + group.length), name);
  const count = list ? list.split(",").length : Math.abs(Number(to) - Number(from)) + 1;
  if (count * tails.length > MAX_EXPANSIONS) {
    throw new OptionError(`${name} stands for more than ${MAX_EXPANSIONS} files. Check its ranges.`);
  }
  const choices = list ? list.split(",") : range(from, to, count);
  return choices.flatMap((choice) => tails.map((tail) => before + choice + tail));
}

function range(from: string, to: string, count: number): string[] {
  const width = /^0\d/.test(from) || /^0\d/.test(to) ? Math.max(from.length, to.length) : 0;
  const step = Number(to) < Number(from) ? -1 : 1;
  return Array.from({ length: count }, (_, at) => String(Number(from) + at * step).padStart(width, "0"));
}
