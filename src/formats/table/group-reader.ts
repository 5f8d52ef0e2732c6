import { type Awaitable, andThen } from "../../awaitable.ts";
import { boundariesOf, partAt } from "../../datasets/boundaries.ts";
import type { RowRun } from "../../datasets/stream.ts";
import { checkState, fileNameOf, otherFile } from "../../io/content.ts";
import { CONCURRENT_READS } from "../../io/source.ts";
import { type RecordReader, resumableRows } from "../file-stream.ts";
import { type Column, rowAt } from "./column.ts";
import type { TableFile } from "./table-file.ts";
import type { TableFiles } from "./table-files.ts";
import { runOf } from "./table-run.ts";

/** Remote groups are fetched ahead while they take no more than this together. */
const BYTES_AHEAD = 32 << 20;

interface GroupPlace {
  readonly version: 1;
  readonly file: string;
  readonly size: number;
  readonly group: number;
  readonly row: number;
}

/** Some rows of one file. */
export interface Stretch {
  readonly file: number;
  readonly start?: number;
  readonly end?: number;
  /** Default: the file's own columns. */
  readonly names?: readonly string[];
  readonly info?: TableFile["info"];
}

class GroupReader<Row> implements RecordReader<Row> {
  readonly #groups: TableFile["groups"];
  readonly #names: readonly string[];
  readonly #read: (group: number) => Promise<Column[]>;
  readonly #from: GroupPlace;
  readonly #firstRows: Float64Array;
  readonly #end: number;
  readonly #readsAhead: boolean;
  readonly #ahead: Promise<Column[]>[] = [];
  #group: number;
  #row: number;
  #columns?: Column[];

  constructor(
    files: TableFiles,
    opened: TableFile,
    stretch: Stretch,
    from: GroupPlace | undefined,
    signal?: AbortSignal,
  ) {
    const { file, start = 0, end, names = files.namesIn(opened) } = stretch;
    const source = files.set.at(file);
    const { size } = opened.info;
    if (from && from.size !== size) throw otherFile(source, `it had ${from.size} bytes, and has ${size}`);
    this.#groups = opened.groups;
    this.#names = names;
    this.#read = (group) => files.readGroup(file, opened, group, names, signal);
    this.#readsAhead = !source.isLocal;
    this.#firstRows = boundariesOf(opened.groups.map(({ length }) => length));
    this.#end = end ?? this.#firstRows[opened.groups.length];
    const group = partAt(this.#firstRows, start);
    this.#from = from ?? {
      version: 1,
      file: fileNameOf(source),
      size,
      group,
      row: start - this.#firstRows[group],
    };
    this.#group = this.#from.group;
    this.#row = this.#from.row;
  }

  next(): Awaitable<Row | undefined> {
    return andThen(
      this.#current(),
      (columns) => columns && (rowAt(this.#names, columns, this.#row++) as Row),
    );
  }

  nextRun(most: number): Awaitable<RowRun | undefined> {
    return andThen(this.#current(), (columns) => {
      if (!columns) return undefined;
      const start = this.#row;
      this.#row = Math.min(
        start + most,
        this.#groups[this.#group].length,
        this.#end - this.#firstRows[this.#group],
      );
      return runOf(this.#names, columns, start, this.#row);
    });
  }

  /** The columns of the group that holds the next row. */
  #current(): Awaitable<Column[] | undefined> {
    if (!(this.#firstRows[this.#group] + this.#row < this.#end)) return undefined;
    while (this.#row >= this.#groups[this.#group].length) {
      this.#group++;
      this.#row = 0;
      this.#columns = undefined;
    }
    return this.#columns ?? this.#fetch().then((columns) => (this.#columns = columns));
  }

  #fetch(): Promise<Column[]> {
    let [count, bytes] = [0, 0];
    for (let group = this.#group; this.#firstRows[group] < this.#end && count < CONCURRENT_READS; group++) {
      if (this.#groups[group].length === 0) continue;
      bytes += this.#groups[group].byteLength;
      if (count > 0 && (!this.#readsAhead || bytes > BYTES_AHEAD)) break;
      this.#ahead[count] ??= this.#read(group);
      // A failure waits for its turn.
      this.#ahead[count++].catch(() => {});
    }
    return this.#ahead.shift() as Promise<Column[]>;
  }

  state(): GroupPlace {
    return { ...this.#from, group: this.#group, row: this.#row };
  }

  close(): void {
    this.#columns = undefined;
    this.#ahead.length = 0;
  }
}

/** The rows of a stretch, a group at a time. */
export function stretchRows<Row>(files: TableFiles, stretch: Stretch, signal?: AbortSignal) {
  return resumableRows(
    async (from: GroupPlace | undefined) =>
      new GroupReader<Row>(files, await files.open(stretch.file, stretch.info), stretch, from, signal),
    (row: Row) => row,
    (state) => checkState<GroupPlace>(state, files.set.at(stretch.file), ["size", "group", "row"]),
  );
}
