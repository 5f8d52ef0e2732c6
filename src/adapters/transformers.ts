export {
  type BatchByLengthOptions,
  batchByLength,
  inSourceOrder,
  type LengthBatches,
} from "./transformers/by-length.ts";
export {
  type MaskedLmOptions,
  maskedLmCollate,
  type NextTokenOptions,
  nextTokenCollate,
} from "./transformers/language-modelling.ts";
export { type ModelInputs, toModelInputs } from "./transformers/model-inputs.ts";
export {
  type SpecialTokens,
  type TextBatch,
  type TextCollateOptions,
  type TokenRow,
  textCollate,
} from "./transformers/text-collate.ts";
export { type Tokenized, type TokenizeOptions, type Tokenizer, tokenize } from "./transformers/tokenize.ts";
