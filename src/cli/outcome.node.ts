import { KINDS, type Kind } from "../hub/kinds/kinds.ts";
import { WHOLE } from "../hub/kinds/split.ts";
import type { Damage } from "./data/examples.ts";
import { plainText } from "./plain-text.ts";
import { bold, counted, faint, firstFew, yellow } from "./terminal.node.ts";

/** What a command gives back: the same facts for programs and for people. */
export interface Outcome {
  readonly report: object;
  readonly lines: readonly string[];
  /** The command did its work, and the data is at fault. */
  readonly failed?: boolean;
}

export function heading({ path, kind }: { path: string; kind: Kind }, split = WHOLE): string {
  const facts = [KINDS[kind].title, ...(split === WHOLE ? [] : [plainText(split)])];
  return `${bold(plainText(path))}  ${faint(facts.join(", "))}`;
}

export const damageLines = (damaged: readonly Damage[]) =>
  firstFew(damaged, ({ file, message }) => `${plainText(file)}: ${faint(plainText(message))}`);

export function skippedLines(skipped: readonly Damage[]): string[] {
  if (skipped.length === 0) return [];
  return [
    "",
    `${yellow("!")} ${counted(skipped.length, "damaged sample")} left out`,
    ...damageLines(skipped),
  ];
}

export function unreadLines({
  ignored,
  leftOut = [],
}: {
  ignored: readonly string[];
  leftOut?: readonly string[];
}) {
  const paths = [
    "",
    `${faint("·")} ${counted(ignored.length, "path")} not read`,
    ...firstFew(ignored, plainText),
  ];
  const things = ["", `${yellow("!")} Left out`, ...firstFew(leftOut, plainText)];
  return [...(ignored.length > 0 ? paths : []), ...(leftOut.length > 0 ? things : [])];
}
