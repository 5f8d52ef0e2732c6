import { isPlainObject } from "../../checks.ts";
import type { RowRun } from "../../datasets/stream.ts";
import { setField } from "../../formats/columns.ts";
import { type HasRecipe, portable, RECIPE, type Recipe } from "../../portable.ts";
import type { Allocate } from "../../tensor/dtype.ts";
import { Tensor } from "../../tensor/tensor.ts";
import type { Feature } from "../features/feature.ts";
import { type Cast, castFor, type Origin } from "./cast.ts";

type Row = Record<string, unknown>;

export interface Column {
  readonly name: string;
  /** Its name in the reader's rows. */
  readonly source: string;
  readonly feature: Feature;
  readonly origin: Origin;
  /** Whether it needs no change, or only its integers narrowed to labels: then no row is made on the way to a batch. */
  readonly inBulk?: boolean;
}

/** A line of text, or a JSON value that is no object, is the column "text". */
export const asRow = (value: unknown): Row => (isPlainObject(value) ? value : { text: value });

/** Makes a reader's rows, runs and batches into a dataset's. */
export class RowShape implements HasRecipe {
  readonly #columns: readonly Column[];
  /** Whether fields that first appear late in a file are kept. */
  readonly #isOpen: boolean;
  readonly #casts: readonly (Cast | undefined)[];
  readonly inBulk: boolean;

  constructor(columns: readonly Column[], isOpen: boolean) {
    this.#columns = columns;
    this.#isOpen = isOpen;
    this.#casts = columns.map(({ name, feature, origin }) => castFor(name, feature, origin));
    this.inBulk = columns.every(({ inBulk }) => inBulk);
  }

  row(value: unknown): Row {
    const given = asRow(value);
    const row: Row = {};
    for (let at = 0; at < this.#columns.length; at++) {
      const { name, source } = this.#columns[at];
      const cell = Object.hasOwn(given, source) ? given[source] : null;
      const cast = this.#casts[at];
      setField(row, name, cast ? cast(cell) : cell);
    }
    if (this.#isOpen)
      for (const name in given) if (!Object.hasOwn(row, name)) setField(row, name, given[name]);
    return row;
  }

  run({ length, columns }: RowRun): RowRun {
    return { length, columns: this.#byColumn(columns, (labels) => Int32Array.from(labels, Number)) };
  }

  batch(batch: unknown, allocate: Allocate): unknown {
    return this.#byColumn(batch as Record<string, Tensor>, ({ data, shape }) => {
      const labels = allocate("int32", data.length);
      for (let at = 0; at < labels.length; at++) labels[at] = Number(data[at]);
      return new Tensor(labels, shape, "int32");
    });
  }

  #byColumn<T>(columns: Readonly<Record<string, T>>, narrow: (labels: T) => T): Record<string, T> {
    return Object.fromEntries(
      this.#columns.map(({ name, source }, at) => [
        name,
        this.#casts[at] ? narrow(columns[source]) : columns[source],
      ]),
    );
  }

  [RECIPE](): Recipe {
    return [createRowShape, this.#columns, this.#isOpen];
  }
}

function createRowShape(columns: readonly Column[], isOpen: boolean): RowShape {
  return new RowShape(columns, isOpen);
}

portable(import.meta.url, { createRowShape });
