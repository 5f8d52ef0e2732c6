import { type Awaitable, andThen } from "../../awaitable.ts";
import type { RowRun } from "../../datasets/stream.ts";
import type { Place } from "../../io/content.ts";
import type { RecordReader } from "../file-stream.ts";
import { runOf } from "../table/table-run.ts";
import type { Piece } from "./piece.ts";
import { type Block, rowOfBlock } from "./read-block.ts";

/** A place in a file, as saved in states. If the file is not UTF-8, `offset` counts the bytes of its recoding. */
export interface CsvPlace extends Place {
  /** Null in a part of a file, where the lines before are unknown. */
  readonly line: number | null;
}

/** A row that is made when it is called, so that a bad one fails alone. */
export type LateRow = () => unknown;

/** What a {@link BlockReader} reads from. */
export interface Pieces {
  readonly names: readonly string[];
  readonly start: CsvPlace;
  next(): Awaitable<Piece | undefined>;
  read(piece: Piece): Block;
  close(): Awaitable<unknown>;
}

/** The rows of a stream's file, singly or in runs. */
export class BlockReader implements RecordReader<LateRow> {
  readonly #pieces: Pieces;
  #place: CsvPlace;
  #current?: { piece: Piece; block: Block };
  #row = 0;

  constructor(pieces: Pieces) {
    this.#pieces = pieces;
    this.#place = pieces.start;
  }

  next(): Awaitable<LateRow | undefined> {
    return andThen(this.#block(), (block) => {
      if (!block) return undefined;
      const row = this.#row++;
      return () => rowOfBlock(this.#pieces.names, block, row);
    });
  }

  nextRun(most: number): Awaitable<RowRun | undefined> {
    return andThen(this.#block(), (block) => {
      if (!block) return undefined;
      const [start, end] = [this.#row, Math.min(this.#row + most, block.length)];
      if (block.faults.size === 0) this.#row = end;
      while (this.#row < end && !block.faults.has(this.#row)) this.#row++;
      return this.#row > start ? runOf(this.#pieces.names, block.columns, start, this.#row) : undefined;
    });
  }

  #block(): Awaitable<Block | undefined> {
    if (this.#current && this.#row < this.#current.block.length) return this.#current.block;
    // Noted now, since the next piece takes this one's memory.
    this.#place = this.state();
    this.#current = undefined;
    return andThen(this.#pieces.next(), (piece) => {
      this.#current = piece && { piece, block: this.#pieces.read(piece) };
      // A file that cannot be jumped in is read again, up to the piece that holds the saved place.
      this.#row = piece?.rowFrom(this.#place.offset) ?? 0;
      return this.#current?.block;
    });
  }

  state(): CsvPlace {
    if (!this.#current) return this.#place;
    const { piece } = this.#current;
    return { ...this.#place, offset: piece.offsetOf(this.#row), line: piece.lineOf(this.#row) || null };
  }

  close(): Awaitable<unknown> {
    return this.#pieces.close();
  }
}
