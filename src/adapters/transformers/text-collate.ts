import { checkInteger, checkOptions, invalid, isPlainObject } from "../../checks.ts";
import { portable, withRecipe } from "../../portable.ts";
import { tensor } from "../../tensor/create.ts";
import { padCollate } from "../../tensor/pad-collate.ts";
import { checkPadOptions, type PadRule } from "../../tensor/pad-options.ts";
import { isTensor, Tensor } from "../../tensor/tensor.ts";
import { handOver } from "../hand-over.ts";

/** What collators read of a tokenizer. A plain object will do. */
export interface SpecialTokens {
  readonly pad_token_id?: number | null;
  readonly eos_token_id?: number | null;
  readonly mask_token_id?: number | null;
  readonly all_special_ids?: readonly number[];
  readonly padding_side?: string;
  get_vocab?(): { readonly size: number };
}

/** How sequences are brought to one length. `fill` and `side` are the tokenizer's by default. */
export interface TextCollateOptions extends Pick<PadRule, "side" | "maxLength" | "truncateSide"> {
  /** The token that pads `input_ids`. */
  readonly fill?: number;
  /** Rounds the length up. */
  readonly multipleOf?: number;
}

type Tokens = ArrayLike<number> | ArrayLike<bigint> | Tensor;

/** Token ids, alone or as a row's `input_ids`. */
export type TokenRow = Tokens | { readonly input_ids: Tokens };

type TokenField = "input_ids" | "attention_mask" | "token_type_ids" | "position_ids" | "document_ids";

/** A batch for a text model. Other columns of the rows stay lists. */
export type TextBatch<Row> = {
  input_ids: Tensor<"int32">;
  attention_mask: Tensor<"int32">;
} & (Row extends Tokens
  ? unknown
  : {
      -readonly [Name in keyof Row]: Name extends TokenField
        ? Tensor<"int32">
        : Name extends "label" | "labels"
          ? Tensor
          : Row[Name][];
    });

/** The label that the loss passes over, in PyTorch and Transformers. */
export const IGNORED = -100;
export const TEXT_OPTIONS = ["fill", "side", "multipleOf", "maxLength", "truncateSide"];

const FILLS = { attention_mask: 0, token_type_ids: 0, position_ids: 0, document_ids: -1 };

/** The options, completed from the tokenizer, so that a collator need not take it to the workers. */
export function paddingOf(
  where: string,
  tokenizer: SpecialTokens,
  options: TextCollateOptions,
): TextCollateOptions {
  if (!tokenizer || tokenizer instanceof Promise || !["object", "function"].includes(typeof tokenizer)) {
    throw invalid(where, "its first argument", "a tokenizer, or { pad_token_id }", tokenizer);
  }
  const { multipleOf, maxLength, truncateSide } = options;
  const {
    fill = tokenizer.pad_token_id ?? tokenizer.eos_token_id ?? 0,
    side = tokenizer.padding_side === "left" ? "start" : "end",
  } = options;
  const padding = { fill: checkInteger(where, "fill", fill), side, multipleOf, maxLength, truncateSide };
  checkPadOptions(where, padding);
  return padding;
}

function asInt32(where: string, name: string, value: unknown): Int32Array {
  if (value instanceof Int32Array) return value;
  const isList = Array.isArray(value) || ArrayBuffer.isView(value);
  const whole = isList ? tensor(value as number[]) : value;
  if (!isTensor(whole) || whole.shape.length !== 1) throw invalid(where, name, "a list of integers", value);
  return handOver(whole, { where: `${where}: ${name}`, dtype: "int32", copy: false });
}

export function padTokens<Row>(
  where: string,
  samples: readonly Row[],
  padding: TextCollateOptions,
): TextBatch<Row> {
  const rows = samples.map((row): Record<string, unknown> => (isPlainObject(row) ? row : { input_ids: row }));
  const batch: Record<string, unknown> = {};
  const pad = (name: string, fill: number | undefined, mask = false) => {
    const column = rows.map((row) => asInt32(where, name, row[name]));
    const padded = padCollate({ ...padding, fill, mask })(column);
    batch[name] = padded.batch;
    return padded;
  };
  const { mask } = pad("input_ids", padding.fill, true) as { mask: Tensor<"bool"> };
  batch.attention_mask = new Tensor(Int32Array.from(mask.data), mask.shape, "int32");
  for (const name of new Set(rows.flatMap(Object.keys))) {
    const isLabel = name === "label" || name === "labels";
    if (Object.hasOwn(FILLS, name)) pad(name, FILLS[name as keyof typeof FILLS]);
    else if (isLabel)
      batch[name] = padCollate({ ...padding, fill: IGNORED })(rows.map((row) => row[name])).batch;
    else batch[name] ??= rows.map((row) => row[name]);
  }
  // What `pack` filled up is padding too.
  (batch.document_ids as Tensor<"int32"> | undefined)?.data.forEach((document, at) => {
    if (document < 0) (batch.attention_mask as Tensor<"int32">).data[at] = 0;
  });
  return batch as TextBatch<Row>;
}

/**
 * A `collate` that pads tokenised rows, and gives their `attention_mask`. It also pads `token_type_ids`,
 * `position_ids`, and `labels` with -100.
 *
 * @example rows.map(tokenize(tokenizer)).batch(32, { collate: textCollate(tokenizer, { multipleOf: 8 }) });
 */
export function textCollate(
  tokenizer: SpecialTokens,
  options: TextCollateOptions = {},
): <Row extends TokenRow>(rows: readonly Row[]) => TextBatch<Row> {
  const where = "textCollate";
  checkOptions(where, options, TEXT_OPTIONS);
  const padding = paddingOf(where, tokenizer, options);
  const collate = <Row>(rows: readonly Row[]) => padTokens(where, rows, padding);
  return withRecipe(collate, textCollate, {}, padding);
}

portable(import.meta.url, { textCollate });
