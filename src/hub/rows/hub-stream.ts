import { andThen } from "../../awaitable.ts";
import type { StreamContext } from "../../datasets/context.ts";
import { type Divisible, isResumable, type Part, type RunReader, skippable } from "../../datasets/stream.ts";
import { type FileStream, ShardedFiles } from "../../formats/file-stream.ts";
import { portable } from "../../portable.ts";
import type { Schema } from "../../tensor/schema.ts";
import type { RowShape } from "./row-shape.ts";
import type { SplitInfo } from "./split-info.ts";

/** A split that is read where it lies, as `loadDataset` gives it with `streaming: true`. */
export interface HubStream<Row = Record<string, unknown>> extends FileStream<Row>, SplitInfo {
  readonly schema: Schema;
}

export type RawStream = FileStream<unknown> & Divisible<unknown>;
type RawRows = AsyncIterableIterator<unknown> & Partial<RunReader>;

function shapedRows<Row>(rows: RawRows, shape: RowShape): AsyncIterableIterator<Row> {
  const hooks = isResumable(rows) && {
    state: () => rows.state(),
    restore: (state: unknown) => rows.restore(state),
  };
  const nextRun = (most: number) => andThen(rows.nextRun?.(most), (run) => run && shape.run(run));
  return {
    ...hooks,
    ...(shape.inBulk && rows.nextRun && { nextRun }),
    async next() {
      const result = await rows.next();
      try {
        return result.done ? result : { done: false, value: shape.row(result.value) as Row };
      } catch (error) {
        throw skippable(error as Error);
      }
    },
    return: async () => ((await rows.return?.()) ?? { done: true, value: undefined }) as IteratorResult<Row>,
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}

/** A reader's stream, with all that it offers to lanes. */
export class ShapedStream<Row> extends ShardedFiles<Row> {
  readonly sequential = true;
  readonly cuttable: boolean | undefined;
  readonly bulky: boolean | undefined;
  private readonly source: RawStream;
  private readonly shape: RowShape;

  constructor(source: RawStream, shape: RowShape) {
    super("loadDataset", source.shards, undefined);
    this.cuttable = source.cuttable;
    this.bulky = source.bulky;
    this.source = source;
    this.shape = shape;
  }

  get countRows(): RawStream["countRows"] {
    return this.source.countRows?.bind(this.source);
  }

  open(shard: number, context?: Partial<StreamContext>): AsyncIterableIterator<Row> {
    return shapedRows(this.source.open(shard, context), this.shape);
  }

  async openPart(part: Part, context: StreamContext): Promise<AsyncIterableIterator<Row> | undefined> {
    const rows = await this.source.openPart?.(part, context);
    return rows && shapedRows(rows as RawRows, this.shape);
  }

  override async identify(): Promise<string[]> {
    return [...((await this.source.identify?.()) ?? [])];
  }
}

portable(import.meta.url, { ShapedStream });
