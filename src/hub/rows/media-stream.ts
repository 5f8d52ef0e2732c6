import { show } from "../../checks.ts";
import { type StreamContext, sampleContext } from "../../datasets/context.ts";
import type { Dataset } from "../../datasets/dataset.ts";
import type { Part } from "../../datasets/stream.ts";
import { StateError } from "../../errors.ts";
import { resumableRows, ShardedFiles } from "../../formats/file-stream.ts";
import { collectBytes } from "../../io/bytes.ts";
import type { FileSet } from "../../io/file-set.ts";
import { portable } from "../../portable.ts";
import type { Features } from "../features/feature.ts";
import { nameOf } from "../layout/file-formats.ts";
import { mapMedia } from "./map-media.ts";

/** Rows whose files are being fetched, since each costs a round trip. */
const READ_AHEAD = 16;
/** What lanes shuffle and share. */
const SHARD_ROWS = 256;

interface Place {
  readonly version: 1;
  readonly row: number;
}

function checkPlace(state: unknown): Place {
  const { version, row } = Object(state) as Place;
  if (version === 1 && Number.isSafeInteger(row)) return { version, row };
  throw new StateError(
    "BAD_STATE",
    `${show(state)} is no place in a folder's rows. Give a state that this stream made.`,
  );
}

/** The rows of a folder of media, in order. A remote row brings its files along, since only it has the token. */
export class MediaStream extends ShardedFiles<unknown> {
  readonly sequential = true;
  readonly cuttable = true;
  private readonly rows: Dataset<unknown>;
  private readonly features: Features;
  /** The repository's root, which the rows' paths start from. */
  private readonly remote: FileSet | undefined;

  constructor(rows: Dataset<unknown>, features: Features, remote: FileSet | undefined) {
    super("loadDataset", Math.max(1, Math.ceil(rows.length / SHARD_ROWS)), undefined);
    this.rows = rows;
    this.features = features;
    this.remote = remote;
  }

  countRows(): number[][] {
    return Array.from({ length: this.shards }, (_, shard) => [this.sizeOf(shard)]);
  }

  override async identify(): Promise<string[]> {
    const { rows } = this;
    return [`${rows.length} rows from ${rows.length > 0 && nameOf(`${rows.describe?.(0)}`)}`];
  }

  open(shard: number, context?: Partial<StreamContext>) {
    return this.openPart({ shard, start: 0, end: 1, of: 1 }, context);
  }

  openPart({ shard, start, end, of }: Part, { signal }: Partial<StreamContext> = {}) {
    const rowAt = (share: number) => shard * SHARD_ROWS + Math.floor((this.sizeOf(shard) * share) / of);
    const open = async (from: Place | undefined) => {
      let row = from?.row ?? rowAt(start);
      const ahead: Promise<unknown>[] = [];
      const closed = new AbortController();
      const stop = signal ? AbortSignal.any([signal, closed.signal]) : closed.signal;
      return {
        next: () => {
          while (ahead.length < READ_AHEAD && row + ahead.length < rowAt(end)) {
            const reading = this.read(row + ahead.length, stop);
            reading.catch(() => {});
            ahead.push(reading);
          }
          if (ahead.length === 0) return undefined;
          row++;
          return { reading: ahead.shift() };
        },
        state: (): Place => ({ version: 1, row }),
        close: () => closed.abort(),
      };
    };
    return resumableRows(open, ({ reading }) => reading, checkPlace);
  }

  private sizeOf(shard: number): number {
    return Math.min(SHARD_ROWS, this.rows.length - shard * SHARD_ROWS);
  }

  private async read(index: number, signal: AbortSignal): Promise<unknown> {
    const { remote } = this;
    const row = await this.rows.get(index, sampleContext());
    if (!remote) return row;
    return mapMedia(row, this.features, (path) => collectBytes(remote.at(0, `${path}`).chunks({ signal })));
  }
}

portable(import.meta.url, { MediaStream });
