import { type Awaitable, andThen } from "../awaitable.ts";
import { boundariesOf } from "../datasets/boundaries.ts";
import type { Dataset } from "../datasets/dataset.ts";
import type { FileSet } from "../io/file-set.ts";
import { type ByteRange, type FileInfo, mapLimited, type Source } from "../io/source.ts";
import { portable } from "../portable.ts";
import { locateRow } from "./locate-row.ts";

/** Where a row's bytes are, and what to make of them. */
export interface Span<Row> {
  readonly source: Source;
  readonly info: FileInfo;
  readonly range: ByteRange;
  decode(bytes: Uint8Array): Awaitable<Row>;
}

/** A dataset's `context` is optional, and only its signal is used. */
type ReadContext = { readonly signal?: AbortSignal };

const MAX_JOINED_BYTES = 8 << 20;
/** Fewer are under way as a batch nears its end, so this keeps the average at 16 or more for any batch size. */
const CONCURRENT_RANGES = 32;

/** A dataset whose every row is a range of a file. */
export abstract class SpanDataset<Row> implements Dataset<Row> {
  readonly length: number;
  /** @internal */
  readonly files: FileSet;
  /** @internal */
  readonly boundaries: Float64Array;

  /** @internal */
  constructor(files: FileSet, counts: readonly number[]) {
    this.files = files;
    this.boundaries = boundariesOf(counts);
    this.length = this.boundaries[counts.length];
  }

  /** @internal */
  abstract spanOf(file: number, row: number): Awaitable<Span<Row>>;
  /** @internal */
  abstract nameOf(file: number, row: number): string;

  get(index: number, context?: ReadContext): Awaitable<Row> {
    return andThen(this.spanOf(...this.locate(index)), ({ source, info, range, decode }) =>
      andThen(source.read(range, info, context?.signal), decode),
    );
  }

  /** Offered for remote files only: requests then overlap in time, and neighbouring rows share one. */
  get getBatch(): ((indices: number[], context?: ReadContext) => Promise<Row[]>) | undefined {
    if (this.files.isLocal) return undefined;
    return async (indices, context) =>
      readSpans(await mapLimited(indices, (index) => this.spanOf(...this.locate(index))), context?.signal);
  }

  /** How many samples a loader has under way at once, unless it is told. */
  get concurrency(): number | undefined {
    return this.files.isLocal ? undefined : CONCURRENT_RANGES;
  }

  /** The row's file, and its place in it. */
  describe(index: number): string {
    const [file, row] = this.locate(index);
    return `${this.files.at(file).name}, ${this.nameOf(file, row)}`;
  }

  private locate(index: number): [file: number, row: number] {
    return locateRow(this.constructor.name, this.boundaries, index);
  }
}

async function readSpans<Row>(spans: readonly Span<Row>[], signal?: AbortSignal): Promise<Row[]> {
  const runs: Span<Row>[][] = [];
  for (const span of spans) {
    const run = runs.at(-1) ?? [];
    const follows = run.at(-1)?.info === span.info && run.at(-1)?.range[1] === span.range[0];
    if (follows && span.range[1] - run[0].range[0] <= MAX_JOINED_BYTES) run.push(span);
    else runs.push([span]);
  }
  const rows = await mapLimited(
    runs,
    async (run) => {
      const { source, info } = run[0];
      const [start] = run[0].range;
      const bytes = await source.read([start, run[run.length - 1].range[1]], info, signal);
      return mapLimited(run, ({ range, decode }) =>
        decode(bytes.subarray(range[0] - start, range[1] - start)),
      );
    },
    CONCURRENT_RANGES,
  );
  return rows.flat(1) as Row[];
}

portable(import.meta.url, { SpanDataset });
