import { invalid } from "../../checks.ts";
import { OptionError } from "../../errors.ts";
import type { Store } from "../store.node.ts";
import { type ConfigLayout, mustChoose, type SplitLayout } from "./layout.ts";

/** Gives the first row, and the one after the last. */
export type Slice = (length: number) => readonly [start: number, end: number];

const SLICED = /^([^[\]]+)\[(?:(-?\d+)(%?))?:(?:(-?\d+)(%?))?\]$/;

/** Python's `round`, which takes halves to the even side. */
function roundHalfEven(value: number): number {
  return Math.abs(value % 1) === 0.5 ? 2 * Math.round(value / 2) : Math.round(value);
}

function sliceOf([, , from, fromUnit, to, toUnit]: RegExpExecArray): Slice {
  return (length) => {
    const row = (bound: string | undefined, usual: number) => {
      if (bound === undefined) return usual;
      const at = fromUnit || toUnit ? roundHalfEven((Number(bound) * length) / 100) : Number(bound);
      return Math.min(length, Math.max(0, at < 0 ? length + at : at));
    };
    return [row(from, 0), Math.max(row(from, 0), row(to, length))];
  };
}

export function chooseSplit(
  store: Store,
  { splits }: ConfigLayout,
  wanted: string | undefined,
): { split: SplitLayout; slice?: Slice } {
  const names = splits.map(({ name }) => name);
  const text = wanted ?? (names.length === 1 ? names[0] : "train");
  const sliced = SLICED.exec(text);
  if (sliced ? sliced[1].includes("+") : /[[\]]/.test(text)) {
    const rule =
      'a name, names joined by "+", or one slice such as "train[:100]" (ConcatDataset joins slices)';
    throw invalid("loadDataset", "split", rule, text);
  }
  const parts = (sliced ? [sliced[1]] : text.split("+")).map((name) => {
    const split = splits[names.indexOf(name.trim())];
    if (split) return split;
    throw mustChoose(store, "split", wanted && name.trim(), names);
  });
  const [{ format }] = parts;
  if (parts.some((part) => part.format !== format))
    throw new OptionError(
      `loadDataset: the splits of "${text}" differ in format. Join them with ConcatDataset.`,
    );
  const split =
    parts.length === 1 ? parts[0] : { name: text, format, files: parts.flatMap(({ files }) => files) };
  return { split: { ...split, name: text }, slice: sliced ? sliceOf(sliced) : undefined };
}
