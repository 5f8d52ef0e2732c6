import { partAt } from "../datasets/boundaries.ts";
import { sharedBuffer } from "../datasets/shared-memory.ts";

const PAGE_LENGTH = 1 << 16;

/** Collects numbers into memory that threads share. It grows by pages, since an array cannot hold enough. */
export class NumberListBuilder {
  readonly #pages: Float64Array[] = [];
  #page: number[] = [];

  get length(): number {
    return this.#pages.length * PAGE_LENGTH + this.#page.length;
  }

  push(value: number): void {
    if (this.#page.push(value) < PAGE_LENGTH) return;
    this.#pages.push(new Float64Array(this.#page));
    this.#page = [];
  }

  finish(): Float64Array {
    const list = new Float64Array(sharedBuffer(this.length * Float64Array.BYTES_PER_ELEMENT));
    for (const [at, page] of [...this.#pages, this.#page].entries()) list.set(page, at * PAGE_LENGTH);
    return list;
  }
}

/** Each row's line in its file. Only the rows whose line does not follow the one before take memory. */
export interface LineNumbers {
  readonly rows: Float64Array;
  readonly lines: Float64Array;
}

export class LineNumbersBuilder {
  readonly #rows = new NumberListBuilder();
  readonly #lines = new NumberListBuilder();
  #count = 0;
  #last = Number.NaN;

  /** For `count` rows on neighbouring lines. */
  push(line: number, count = 1): void {
    if (line !== this.#last + 1) {
      this.#rows.push(this.#count);
      this.#lines.push(line);
    }
    this.#last = line + count - 1;
    this.#count += count;
  }

  finish(): LineNumbers {
    return { rows: this.#rows.finish(), lines: this.#lines.finish() };
  }
}

export function lineOf({ rows, lines }: LineNumbers, row: number): number {
  const run = partAt(rows, row);
  return lines[run] + row - rows[run];
}
