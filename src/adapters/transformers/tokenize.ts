import { checkBoolean, checkInteger, checkOptions, invalid } from "../../checks.ts";
import { portable, withRecipe } from "../../portable.ts";

/** What is used of a Transformers.js tokenizer. */
export interface Tokenizer {
  (
    text: string,
    options: { text_pair?: string; return_tensor: false; add_special_tokens?: boolean },
  ): {
    input_ids: readonly number[];
    token_type_ids?: readonly number[];
  };
  encode(text: string, options?: { add_special_tokens?: boolean }): readonly number[];
}

export interface TokenizeOptions {
  /** The column that holds the text, if a row is not itself a text. Default "text". */
  readonly column?: string;
  /** The column of a second text, as rerankers and entailment models take. */
  readonly pair?: string;
  /** Cuts the text as Python's `truncation=True` does, keeping the special tokens. Default: no limit. */
  readonly maxLength?: number;
  /** Add the model's special tokens, such as [CLS] and [SEP]. Default true. */
  readonly specialTokens?: boolean;
}

/** A row with its tokens. A row that was a text has it as `text`. */
export type Tokenized<Row> = (Row extends string ? { text: string } : Row) & {
  input_ids: Int32Array;
  token_type_ids?: Int32Array;
};

const WHERE = "tokenize";

/** How many special tokens come before the first text, between the two, and after the last. */
function templateOf(tokenizer: Tokenizer, isPair: boolean): [before: number, between: number, after: number] {
  const bare = (text: string) => tokenizer.encode(text, { add_special_tokens: false });
  const [first, second] = [bare("a"), isPair ? bare("b") : []];
  const whole = tokenizer("a", { ...(isPair && { text_pair: "b" }), return_tensor: false }).input_ids;
  const before = whole.indexOf(first[0]);
  const between = isPair ? whole.indexOf(second[0], before + first.length) - before - first.length : 0;
  return [before, between, whole.length - before - first.length - between - second.length];
}

/** The longer text is cut first; of two that are both too long, each keeps half. */
function shareRoom(first: number, second: number, room: number): [number, number] {
  const shorter = Math.min(first, second, Math.floor(room / 2));
  return first > second ? [room - shorter, shorter] : [shorter, room - shorter];
}

/**
 * A step that adds `input_ids` to a row, from a Transformers.js tokenizer. It truncates as Python does, where
 * Transformers.js would cut off the closing special token.
 *
 * @example Pipeline.from(rows, { numWorkers: 2 }).map(tokenize(tokenizer, { column: "sentence", maxLength: 256 }));
 */
export function tokenize(
  tokenizer: Tokenizer,
  options: TokenizeOptions = {},
): <Row extends string | object>(row: Row) => Tokenized<Row> {
  if (typeof tokenizer !== "function" || typeof tokenizer.encode !== "function") {
    throw invalid(WHERE, "the tokenizer", "what `await AutoTokenizer.from_pretrained(…)` gives", tokenizer);
  }
  checkOptions(WHERE, options, ["column", "pair", "maxLength", "specialTokens"]);
  const { column = "text", pair, maxLength = Infinity, specialTokens = true } = options;
  checkBoolean(WHERE, "specialTokens", specialTokens);
  const isCut = maxLength !== Infinity;
  const [before, between, after] =
    isCut && specialTokens ? templateOf(tokenizer, pair !== undefined) : [0, 0, 0];
  const special = before + between + after;
  if (isCut) checkInteger(WHERE, "maxLength", maxLength, special + 1);

  const step = <Row extends string | object>(given: Row) => {
    const row = (typeof given === "string" ? { text: given } : given) as Record<string, unknown>;
    const textIn = (name: string) => {
      if (typeof row?.[name] === "string") return row[name];
      const columns = Object.keys(row ?? {}).join(", ");
      throw invalid(WHERE, `the column "${name}" (of ${columns})`, "a text", row?.[name]);
    };
    const text = textIn(typeof given === "string" ? "text" : column);
    const settings = { add_special_tokens: specialTokens };
    const { input_ids: ids, token_type_ids: types } =
      pair === undefined
        ? { input_ids: tokenizer.encode(text, settings), token_type_ids: undefined }
        : tokenizer(text, { ...settings, text_pair: textIn(pair), return_tensor: false });
    let cut = (values: readonly number[]) => values;
    if (ids.length > maxLength) {
      const first =
        pair === undefined
          ? ids.length - special
          : tokenizer.encode(text, { add_special_tokens: false }).length;
      const kept = shareRoom(first, ids.length - special - first, maxLength - special);
      cut = (values) => [
        ...values.slice(0, before + kept[0]),
        ...values.slice(before + first, before + first + between + kept[1]),
        ...values.slice(values.length - after),
      ];
    }
    const tokens = {
      input_ids: Int32Array.from(cut(ids)),
      ...(types && { token_type_ids: Int32Array.from(cut(types)) }),
    };
    return { ...row, ...tokens } as Tokenized<Row>;
  };
  return withRecipe(step, tokenize, tokenizer, options);
}

portable(import.meta.url, { tokenize });
