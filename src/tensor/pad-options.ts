import { checkBoolean, checkChoice, checkInteger, checkOptions, invalid, isPlainObject } from "../checks.ts";
import type { Schema } from "./schema.ts";
import { isShapePattern, schemaTree } from "./schema-tree.ts";

/** How one field is padded. */
export interface PadRule {
  /** What fills the gaps. Default 0. */
  readonly fill?: number | bigint | boolean;
  /** Another name for `fill`. */
  readonly value?: number | bigint | boolean;
  /** A sample's padded size on its leading axes. Null, and later axes, take the batch's largest. */
  readonly shape?: readonly (number | null)[];
  /** Rounds sizes up: the first axis, or with an array each leading axis. */
  readonly multipleOf?: number | readonly number[];
  /** Where on each axis the padding goes. Default "end". */
  readonly side?: "start" | "end";
  /** Cuts longer samples to this size on their first axis. */
  readonly maxLength?: number;
  /** Which end `maxLength` cuts off. Default "end". */
  readonly truncateSide?: "start" | "end";
}

/** The rule for all fields, and exceptions to it. */
export interface PadOptions extends PadRule {
  /** Rules by path, such as "labels", "1" or "cameras.0.boxes". */
  readonly fields?: Readonly<Record<string, PadRule>>;
  /** Gives plain arrays their dtypes. By default, in a loader, the dataset's schema. */
  readonly schema?: Schema;
  /** Also give `mask`, which tells the samples' own entries from padding. Default false. */
  readonly mask?: boolean;
}

const RULE_OPTIONS = ["fill", "value", "shape", "multipleOf", "side", "maxLength", "truncateSide"];
export const PAD_OPTIONS = [...RULE_OPTIONS, "fields", "schema", "mask"];

export function checkPadOptions(where: string, options: PadOptions): void {
  checkOptions(where, options, PAD_OPTIONS);
  checkRule(where, options);
  const { fields = {}, schema, mask = false } = options;
  checkBoolean(where, "mask", mask);
  if (schema !== undefined) schemaTree(schema);
  if (!isPlainObject(fields)) throw invalid(where, "fields", "an object of rules by path", fields);
  for (const [path, rule] of Object.entries(fields)) {
    checkOptions(`${where}, field "${path}"`, rule, RULE_OPTIONS);
    checkRule(`${where}, field "${path}"`, rule);
  }
}

export const fillOf = (rule: PadRule | undefined) => rule?.fill ?? rule?.value;

function checkRule(where: string, rule: PadRule): void {
  const { shape = [], multipleOf = 1, side = "end", maxLength, truncateSide = "end" } = rule;
  const { value = 0, fill = value } = rule;
  if (rule.fill !== undefined && rule.value !== undefined) {
    throw invalid(where, "value", "left out, since it is another name for fill", rule.value);
  }
  if (!["number", "bigint", "boolean"].includes(typeof fill)) {
    throw invalid(where, rule.fill === undefined ? "value" : "fill", "a number, a bigint or a boolean", fill);
  }
  if (maxLength !== undefined) checkInteger(where, "maxLength", maxLength, 1);
  checkChoice(where, "truncateSide", truncateSide, ["start", "end"]);
  if (!isShapePattern(shape))
    throw invalid(where, "shape", "an array of sizes, with null for the largest", shape);
  for (const multiple of [multipleOf].flat()) checkInteger(where, "multipleOf", multiple, 1);
  checkChoice(where, "side", side, ["start", "end"]);
}
