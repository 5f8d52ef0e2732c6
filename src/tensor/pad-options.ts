import { checkChoice, checkInteger, checkOptions, invalid, isPlainObject } from "../checks.ts";
import type { Schema } from "./schema.ts";
import { isShapePattern, schemaTree } from "./schema-tree.ts";

/** How one field is padded. */
export interface PadRule {
  /** What fills the gaps. Default 0. */
  readonly value?: number | bigint | boolean;
  /** A sample's padded size on its leading axes. Null, and later axes, take the batch's largest. */
  readonly shape?: readonly (number | null)[];
  /** Rounds sizes up: the first axis, or with an array each leading axis. */
  readonly multipleOf?: number | readonly number[];
  /** Where on each axis the padding goes. Default "end". */
  readonly side?: "start" | "end";
}

/** The rule for all fields, and exceptions to it. */
export interface PadOptions extends PadRule {
  /** Rules by path, such as "labels", "1" or "cameras.0.boxes". */
  readonly fields?: Readonly<Record<string, PadRule>>;
  /** Gives plain arrays their dtypes. By default, in a loader, the dataset's schema. */
  readonly schema?: Schema;
}

const RULE_OPTIONS = ["value", "shape", "multipleOf", "side"];
export const PAD_OPTIONS = [...RULE_OPTIONS, "fields", "schema"];

export function checkPadOptions(where: string, options: PadOptions): void {
  checkOptions(where, options, PAD_OPTIONS);
  checkRule(where, options);
  const { fields = {}, schema } = options;
  if (schema !== undefined) schemaTree(schema);
  if (!isPlainObject(fields)) throw invalid(where, "fields", "an object of rules by path", fields);
  for (const [path, rule] of Object.entries(fields)) {
    checkOptions(`${where}, field "${path}"`, rule, RULE_OPTIONS);
    checkRule(`${where}, field "${path}"`, rule);
  }
}

function checkRule(where: string, { value = 0, shape = [], multipleOf = 1, side = "end" }: PadRule): void {
  if (!["number", "bigint", "boolean"].includes(typeof value)) {
    throw invalid(where, "value", "a number, a bigint or a boolean", value);
  }
  if (!isShapePattern(shape))
    throw invalid(where, "shape", "an array of sizes, with null for the largest", shape);
  for (const multiple of [multipleOf].flat()) checkInteger(where, "multipleOf", multiple, 1);
  checkChoice(where, "side", side, ["start", "end"]);
}
