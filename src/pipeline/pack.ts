import { checkBoolean, checkInteger, checkOptions, invalid, isPlainObject } from "../checks.ts";
import { remainder } from "../engine/work/stream-item.ts";
import { OptionError } from "../errors.ts";
import { isTensor } from "../tensor/tensor.ts";
import { checkColumns } from "./apply-steps.ts";
import { readColumns } from "./columns.ts";
import { type Flow, lengthIfEndless, type Scope } from "./flow.ts";
import { materialize } from "./materialize.ts";
import { chunksOf, type Place, replayed } from "./replay.ts";

/** The options of `Pipeline.pack`. */
export interface PackOptions {
  /** The column that holds the tokens; other columns are left behind. Default: the row is the tokens. */
  readonly column?: string;
  /** A token to put after each sequence. */
  readonly separator?: number;
  /** Fills up the last row. Without it that row is short, and `batch` leaves it out unless it is alone. */
  readonly fill?: number;
  /** The same as `fill`. */
  readonly padValue?: number;
  /** Leave out a last row that is not full. Default false. */
  readonly dropLast?: boolean;
  /** Names an added column of each token's position in its sequence, from 0 again at a row's start. Filling has 0. */
  readonly positionIds?: string;
  /** Names an added column that numbers the row's sequences from 0. Filling has -1. */
  readonly documentIds?: string;
}

/** Rows of 1 GiB. */
const MAX_LENGTH = 2 ** 28;

const checkToken = (name: string, token: unknown) =>
  checkInteger("pack", name, token, -(2 ** 31), 2 ** 31 - 1);

function checkPackOptions(options: PackOptions): void {
  checkOptions("pack", options, [
    "column",
    "separator",
    "fill",
    "padValue",
    "dropLast",
    "positionIds",
    "documentIds",
  ]);
  for (const name of ["separator", "fill", "padValue"] as const)
    if (options[name] !== undefined) checkToken(name, options[name]);
  if (options.fill !== undefined && options.padValue !== undefined)
    throw new OptionError("pack: fill and padValue are one option. Give only fill.");
  checkBoolean("pack", "dropLast", options.dropLast ?? false);
  const added = [options.positionIds, options.documentIds].filter((name) => name !== undefined);
  if (added.length === 0) return;
  if (options.column === undefined)
    throw new OptionError(
      "pack: positionIds and documentIds add columns, so they need column, which names the tokens'.",
    );
  checkColumns("pack", "column, positionIds and documentIds", [options.column, ...added]);
}

/** Joins token sequences end to end, and cuts the result into rows of `length`. */
export function pack(input: Flow, scope: Scope, length: number, options: PackOptions = {}): Flow {
  checkInteger("pack", "length", length, 1);
  checkInteger("pack", "length", length, 1, MAX_LENGTH);
  checkPackOptions(options);
  const { column, separator, fill = options.padValue } = options;
  // A lane that starts again would make one of its batches short.
  const dropLast = options.dropLast || (scope.lane?.loops && fill === undefined);
  const flow = materialize(input, scope);

  // A mark is where a row began: in the chunk at this place, after `drop` of its tokens.
  const sequence = replayed<Place & { drop: number }>(lengthIfEndless(flow), async function* (run, from) {
    const packer = new Packer(length, options);
    let drop = from?.drop ?? 0;
    for await (const { items, place } of chunksOf(flow, run, { from })) {
      const firstEnd = drop + length - packer.filled;
      for (const row of items) {
        const tokens = tokensOf(column === undefined ? row : readColumns("pack", row, column));
        const count = tokens.length + (separator === undefined ? 0 : 1);
        if (drop < count) packer.add(tokens, drop, count);
        drop = Math.max(0, drop - count);
      }
      // Or they would live on while this lane waits for its turn.
      items.fill(undefined);
      const rows = packer.rows.splice(0);
      if (rows.length === 0) continue;
      yield { items: rows.splice(0, 1) };
      yield { items: rows, from: { ...place, drop: firstEnd } };
    }
    if (packer.filled > 0 && !dropLast)
      yield { items: [fill === undefined ? remainder(packer.cut()) : packer.cut(fill)] };
  });
  return { ...flow, ...sequence, schema: undefined, trail: [...flow.trail, `pack(${length}, ${separator})`] };
}

class Packer {
  /** Those that are full. */
  readonly rows: unknown[] = [];
  filled = 0;
  readonly #options: PackOptions;
  #tokens: Int32Array;
  /** Where each sequence begins in the row. */
  #starts: number[] = [];

  constructor(length: number, options: PackOptions) {
    this.#options = options;
    this.#tokens = new Int32Array(length);
  }

  /** Adds a sequence from `start` up to `end`, which is past its tokens if a separator follows. */
  add(tokens: ArrayLike<unknown>, start: number, end: number): void {
    for (let next = start; next < end;) {
      const row = this.#tokens;
      let { filled } = this;
      this.#starts.push(filled);
      for (const stop = Math.min(end, next + row.length - filled); next < stop; next++) {
        const token = next < tokens.length ? tokens[next] : this.#options.separator;
        const plain = typeof token === "number" && (token | 0) === token;
        row[filled++] = plain
          ? token
          : checkToken("each token", typeof token === "bigint" ? Number(token) : token);
      }
      this.filled = filled;
      if (filled === row.length) this.rows.push(this.cut(0));
    }
  }

  /** Ends the row: filled up, or without `fill` as short as it is. */
  cut(fill?: number): unknown {
    const { column, positionIds, documentIds } = this.#options;
    const { filled } = this;
    const tokens = fill === undefined ? this.#tokens.slice(0, filled) : this.#tokens.fill(fill, filled);
    const starts = this.#starts;
    [this.#tokens, this.#starts, this.filled] = [new Int32Array(this.#tokens.length), [], 0];
    if (column === undefined) return tokens;
    const numbered = (filling: number, valueAt: (document: number, position: number) => number) => {
      const values = new Int32Array(tokens.length).fill(filling, filled);
      for (const [document, start] of starts.entries())
        for (let at = start; at < (starts[document + 1] ?? filled); at++)
          values[at] = valueAt(document, at - start);
      return values;
    };
    return {
      [column]: tokens,
      ...(positionIds !== undefined && { [positionIds]: numbered(0, (_, position) => position) }),
      ...(documentIds !== undefined && { [documentIds]: numbered(-1, (document) => document) }),
    };
  }
}

function tokensOf(value: unknown): ArrayLike<unknown> {
  const tokens = isTensor(value) ? value.data : value;
  if (Array.isArray(tokens) || ArrayBuffer.isView(tokens)) return tokens as ArrayLike<unknown>;
  const advice = isPlainObject(value) ? " (name its column)" : "";
  throw invalid("pack", "each row", `an array of tokens${advice}`, value);
}
