// The readers of joined chains, as they run in a worker.
import { isPromise } from "../awaitable.ts";
import { isPlainObject, show } from "../checks.ts";
import type { BatchContext, SampleContext } from "../datasets/context.ts";
import { END_OF_EPOCH } from "../datasets/external-traits.ts";
import { PRELOAD, type Reader } from "../engine/work/stage.ts";
import { ShapeError } from "../errors.ts";
import { portable } from "../portable.ts";
import { type Slot, takesSlot } from "../tensor/slot.ts";
import { describeRow, preload, preloadSome, readRow } from "./read-row.ts";

type Readers = readonly (Reader | undefined)[];

type SwitchKey = readonly [part: number, key: unknown];

/** Reads each row from one of the chains. */
export class SwitchReader implements Reader {
  readonly readers: Readers;

  constructor(readers: Readers) {
    this.readers = readers;
  }

  get([part, key]: SwitchKey, context: SampleContext, slot?: Slot): unknown {
    return readRow(this.readers[part], key, context, slot);
  }

  describe([part, key]: SwitchKey): string | undefined {
    return describeRow(this.readers[part], key);
  }

  async [PRELOAD](keys: readonly SwitchKey[], context: BatchContext): Promise<readonly SwitchKey[]> {
    let preloaded = keys;
    for (const [part, reader] of this.readers.entries())
      preloaded = await preloadSome(reader, preloaded, ([own]) => own === part, context);
    return preloaded;
  }
}

takesSlot(SwitchReader.prototype.get);

/** A key holds one key of each chain. */
export class ZipReader implements Reader {
  readonly readers: Readers;

  constructor(readers: Readers) {
    this.readers = readers;
  }

  // One after another, since they share the sample's generator.
  get(keys: readonly unknown[], context: SampleContext): unknown {
    const readOn = (rows: unknown[]): unknown => {
      if (rows.at(-1) === END_OF_EPOCH) return END_OF_EPOCH;
      if (rows.length === keys.length) return joinRows(rows);
      const row = readRow(this.readers[rows.length], keys[rows.length], context);
      return isPromise(row) ? row.then((settled) => readOn([...rows, settled])) : readOn([...rows, row]);
    };
    return readOn([]);
  }

  describe(keys: readonly unknown[]): string | undefined {
    return this.readers.map((reader, part) => describeRow(reader, keys[part])).find(Boolean);
  }

  async [PRELOAD](keys: readonly (readonly unknown[])[], context: BatchContext): Promise<unknown[][]> {
    const columns: (readonly unknown[])[] = [];
    for (const [part, reader] of this.readers.entries())
      columns.push(
        await preload(
          reader,
          keys.map((key) => key[part]),
          context,
        ),
      );
    return keys.map((_, row) => columns.map((column) => column[row]));
  }
}

/** Objects join their columns; anything else makes a tuple. */
export function joinRows(rows: readonly unknown[]): unknown {
  if (!rows.every(isPlainObject)) return rows;
  const names = rows.flatMap((row) => Object.keys(row));
  const repeated = names.find((name, place) => names.indexOf(name) < place);
  if (repeated === undefined) return Object.assign({}, ...rows);
  throw new ShapeError(
    "DUPLICATE_COLUMN",
    `zip: two of the pipelines have a column ${show(repeated)}. Rename one.`,
  );
}

portable(import.meta.url, { SwitchReader, ZipReader });
