import { checkBoolean, checkInteger, checkNumber, checkOptions } from "../../checks.ts";
import { sampleContext } from "../../datasets/context.ts";
import { portable, withRecipe } from "../../portable.ts";
import type { Rng } from "../../random/rng.ts";
import { Tensor } from "../../tensor/tensor.ts";
import {
  IGNORED,
  paddingOf,
  padTokens,
  type SpecialTokens,
  TEXT_OPTIONS,
  type TextBatch,
  type TextCollateOptions,
  type TokenRow,
} from "./text-collate.ts";

type Labelled<Row> = Omit<TextBatch<Row>, "labels"> & { labels: Tensor<"int32"> };
type Draws = { readonly rng?: Rng; rngOf?(indexInBatch: number): Rng };

export interface NextTokenOptions extends TextCollateOptions {
  /** Put the next token at each position. Default false: Transformers' models shift the labels themselves. */
  readonly shift?: boolean;
}

/**
 * Like {@link textCollate}, with `labels` for predicting the next token. Padding has the label -100, and so has the
 * first token of each document in rows that were packed with `position_ids` or `document_ids`.
 *
 * @example tokens.pack(1024, { separator: eos }).batch(8, { collate: nextTokenCollate(tokenizer) });
 */
export function nextTokenCollate(
  tokenizer: SpecialTokens,
  options: NextTokenOptions = {},
): <Row extends TokenRow>(rows: readonly Row[]) => Labelled<Row> {
  const where = "nextTokenCollate";
  checkOptions(where, options, [...TEXT_OPTIONS, "shift"]);
  const shift = checkBoolean(where, "shift", options.shift ?? false);
  const padding = paddingOf(where, tokenizer, options);
  const collate = <Row>(rows: readonly Row[]) => {
    const batch = padTokens(where, rows, padding);
    const { position_ids: positions, document_ids: documents } = batch as Record<string, Tensor | undefined>;
    const { data: ids, shape } = batch.input_ids;
    const mask = batch.attention_mask.data;
    const startsDocument = (at: number) =>
      positions?.data[at] === 0 ||
      (documents && (at % shape[1] === 0 || documents.data[at] !== documents.data[at - 1]));
    const labelAt = (at: number) => (mask[at] && !startsDocument(at) ? ids[at] : IGNORED);
    const labels = ids.map((_, at) => {
      if (!shift) return labelAt(at);
      return mask[at] && (at + 1) % shape[1] > 0 ? labelAt(at + 1) : IGNORED;
    });
    return { ...batch, labels: new Tensor(labels, shape, "int32") };
  };
  return withRecipe(collate, nextTokenCollate, {}, { ...padding, shift });
}

export interface MaskedLmOptions extends TextCollateOptions {
  /** The share of tokens to predict. Special tokens are never among them. Default 0.15. */
  readonly probability?: number;
  /** The share of those that become the mask token. Default 0.8. */
  readonly maskShare?: number;
  /** The share of those that become a random token. Default 0.1. The rest stay. */
  readonly randomShare?: number;
  /** Random tokens are below this. Default: the tokenizer's. */
  readonly vocabSize?: number;
}

/**
 * Like {@link textCollate}, with tokens masked as for BERT, and `labels` that hold them and are -100 elsewhere. A
 * row's masks depend on the seed, the epoch and its position, and not on the batch that it is in.
 *
 * @example rows.map(tokenize(tokenizer)).batch(32, { collate: maskedLmCollate(tokenizer) });
 */
export function maskedLmCollate(
  tokenizer: SpecialTokens,
  options: MaskedLmOptions = {},
): <Row extends TokenRow>(rows: readonly Row[], context?: object) => Labelled<Row> {
  const where = "maskedLmCollate";
  checkOptions(where, options, [...TEXT_OPTIONS, "probability", "maskShare", "randomShare", "vocabSize"]);
  const padding = paddingOf(where, tokenizer, options);
  const { probability = 0.15, maskShare = 0.8, vocabSize = tokenizer.get_vocab?.().size } = options;
  checkNumber(where, "probability", probability, 0, 1);
  checkNumber(where, "maskShare", maskShare, 0, 1);
  const { randomShare = Math.min(0.1, 1 - maskShare) } = options;
  checkNumber(
    where,
    "maskShare + randomShare",
    maskShare + checkNumber(where, "randomShare", randomShare, 0),
    0,
    1,
  );
  const maskToken = checkInteger(where, "the tokenizer's mask_token_id", tokenizer.mask_token_id);
  if (randomShare > 0) checkInteger(where, "vocabSize", vocabSize, 1);
  const special = new Set(tokenizer.all_special_ids);

  const collate = <Row>(rows: readonly Row[], context: Draws = {}) => {
    const batch = padTokens(where, rows, padding);
    const { shape } = batch.input_ids;
    // A copy, since a batch of one row may be that row's own memory.
    const ids = batch.input_ids.data.slice();
    const labels = new Int32Array(ids.length).fill(IGNORED);
    for (let row = 0; row < rows.length; row++) {
      const rng = context.rngOf?.(row) ?? context.rng ?? sampleContext().rng;
      for (let at = row * shape[1]; at < (row + 1) * shape[1]; at++) {
        if (!batch.attention_mask.data[at] || special.has(ids[at]) || rng.random() >= probability) continue;
        labels[at] = ids[at];
        const fate = rng.random();
        if (fate < maskShare) ids[at] = maskToken;
        else if (fate < maskShare + randomShare) ids[at] = rng.int(0, vocabSize as number);
      }
    }
    return {
      ...batch,
      input_ids: new Tensor(ids, shape, "int32"),
      labels: new Tensor(labels, shape, "int32"),
    };
  };
  const tokens = { mask_token_id: maskToken, all_special_ids: [...special] };
  return withRecipe(collate, maskedLmCollate, tokens, {
    ...padding,
    probability,
    maskShare,
    randomShare,
    vocabSize,
  });
}

portable(import.meta.url, { nextTokenCollate, maskedLmCollate });
