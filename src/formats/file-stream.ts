import { type Awaitable, isPromise } from "../awaitable.ts";
import { checkInteger } from "../checks.ts";
import type { StreamContext } from "../datasets/context.ts";
import {
  type Divisible,
  type Resumable,
  type RowRun,
  type RunReader,
  type ShardedStream,
  skippable,
} from "../datasets/stream.ts";
import { COMPRESSED_NAME } from "../io/compression.node.ts";
import { fileNameOf } from "../io/content.ts";
import type { FileSet } from "../io/file-set.ts";
import { portable } from "../portable.ts";

/** Rows read from files. A loader's workers share the files; `for await` reads one after the other. */
export interface FileStream<Row> extends ShardedStream<Row, number>, AsyncIterable<Row> {
  /** The number of files. It is 0 before {@link ready} if a store has yet to be asked for them. */
  readonly shards: number;
  /** Lists the folders and globs of S3, and pins and lists the Hub's. Loaders and `for await` call it themselves. */
  ready?(): Promise<void>;
  open(shard: number, context?: Partial<StreamContext>): AsyncIterableIterator<Row>;
}

/** What each kind of stream has in common. A kind adds what else it can of {@link Divisible}. */
export abstract class ShardedFiles<Row> implements FileStream<Row>, Divisible<Row> {
  readonly interleave?: number;
  /** The files, if each is a shard; or else the number of shards. */
  private readonly counted: FileSet | number;

  constructor(where: string, shards: FileSet | number, interleave: number | undefined) {
    this.counted = shards;
    this.interleave = interleave === undefined ? undefined : checkInteger(where, "interleave", interleave, 1);
  }

  get shards(): number {
    return typeof this.counted === "number" ? this.counted : this.counted.length;
  }

  async ready(): Promise<void> {
    if (typeof this.counted !== "number") await this.counted.list();
  }

  abstract open(shard: number, context?: Partial<StreamContext>): AsyncIterableIterator<Row>;

  /** A remote file's size would cost a request, so it is left to the cursor of a shard that is open. */
  identify(): Promise<string[]> {
    return Promise.all(
      Array.from((this as { files?: FileSet }).files ?? [], async (source) => {
        const info = source.isLocal ? await source.stat().catch(() => undefined) : undefined;
        return `${fileNameOf(source)} ${info?.size ?? ""}`;
      }),
    );
  }

  async *[Symbol.asyncIterator](): AsyncIterator<Row> {
    await this.ready();
    for (let shard = 0; shard < this.shards; shard++) yield* this.open(shard);
  }
}

/** Whether the files, going by their names, can be read from the middle. */
export function mayBeCut(files: FileSet): boolean {
  return !files.command && !files.toJSON().some((name) => COMPRESSED_NAME.test(name));
}

/** The records of one open file. */
export interface RecordReader<Raw> extends Partial<RunReader> {
  /** Undefined at the end. */
  next(): Awaitable<Raw | undefined>;
  close(): Awaitable<unknown>;
}

/**
 * The rows of one file. It is no generator, so that it outlives a bad row: after `toRow` throws, the next
 * call goes on with the next record. After the file itself fails, it is done.
 */
export class RowIterator<Raw, Row> implements AsyncIterableIterator<Row>, RunReader {
  readonly #open: () => Promise<RecordReader<Raw>>;
  readonly #toRow: (raw: Raw) => Awaitable<Row>;
  #reader?: RecordReader<Raw>;
  #done = false;
  /** The call under way, which later calls wait for. */
  #busy?: Promise<unknown>;

  constructor(open: () => Promise<RecordReader<Raw>>, toRow: (raw: Raw) => Awaitable<Row>) {
    this.#open = open;
    this.#toRow = toRow;
  }

  async next(): Promise<IteratorResult<Row>> {
    while (this.#busy) await this.#busy;
    if (this.#done) return { done: true, value: undefined };
    let raw: Awaitable<Raw | undefined>;
    try {
      raw = this.#reader ? this.#reader.next() : this.#start();
      if (isPromise(raw)) {
        this.#busy = raw.catch(() => {});
        raw = await raw;
        this.#busy = undefined;
      }
    } catch (error) {
      this.#busy = undefined;
      await this.return();
      throw error;
    }
    if (raw === undefined) return this.return();
    try {
      const row = this.#toRow(raw);
      return { done: false, value: isPromise(row) ? await row : row };
    } catch (error) {
      throw skippable(error as Error);
    }
  }

  /** Only for a caller that waits for each answer, and closes this after a failure. */
  nextRun(most: number): Awaitable<RowRun | undefined> {
    if (this.#done) return undefined;
    return this.#reader ? this.#reader.nextRun?.(most) : this.#connect().then(() => this.nextRun(most));
  }

  async #connect(): Promise<RecordReader<Raw>> {
    this.#reader = await this.#open();
    if (this.#done) await this.#reader.close();
    return this.#reader;
  }

  async #start(): Promise<Raw | undefined> {
    const reader = await this.#connect();
    return this.#done ? undefined : reader.next();
  }

  async return(): Promise<IteratorResult<Row>> {
    this.#done = true;
    await this.#reader?.close();
    return { done: true, value: undefined };
  }

  [Symbol.asyncIterator](): this {
    return this;
  }
}

/** Rows of a reader that can start at a saved place. The state is null until the file has been opened. */
export function resumableRows<Raw, Row, State>(
  open: (from: State | undefined) => Promise<RecordReader<Raw> & { state(): State }>,
  toRow: (raw: Raw) => Awaitable<Row>,
  check: (state: unknown) => State,
): AsyncIterableIterator<Row> & Resumable {
  let from: State | undefined;
  let reader: { state(): State } | undefined;
  const rows = new RowIterator(async () => {
    const opened = await open(from);
    reader = opened;
    return opened;
  }, toRow);
  return Object.assign(rows, {
    state: () => reader?.state() ?? from ?? null,
    restore(state: unknown) {
      from = state === null ? undefined : check(state);
    },
  });
}

portable(import.meta.url, { ShardedFiles });
