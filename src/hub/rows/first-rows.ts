import { sampleContext } from "../../datasets/context.ts";
import type { Dataset } from "../../datasets/dataset.ts";
import { isSkippable } from "../../datasets/stream.ts";
import { FormatError } from "../../errors.ts";
import type { FileStream } from "../../formats/file-stream.ts";
import { roughSize, SURVEY } from "../features/survey.ts";

type Outcome = { readonly row: unknown } | { readonly fault: unknown };

async function* ofDataset(dataset: Dataset<unknown>): AsyncGenerator<Outcome> {
  const context = sampleContext();
  for (let index = 0; index < dataset.length; index++) {
    try {
      yield { row: await dataset.get(index, context) };
    } catch (fault) {
      if (!(fault instanceof FormatError)) throw fault;
      yield { fault };
    }
  }
}

async function* ofStream(stream: FileStream<unknown>): AsyncGenerator<Outcome> {
  for (let shard = 0; shard < stream.shards; shard++) {
    const rows = stream.open(shard);
    try {
      for (;;) {
        const next = await rows
          .next()
          .catch((fault) => (isSkippable(fault) ? { fault } : Promise.reject(fault)));
        if ("done" in next && next.done) break;
        yield "fault" in next ? next : { row: next.value };
      }
    } finally {
      await rows.return?.();
    }
  }
}

/** The rows to survey. A faulty one is left for its reader to meet, unless there are no others. */
export async function firstRows(
  source: Dataset<unknown> | FileStream<unknown>,
  most = SURVEY.rows,
): Promise<unknown[]> {
  const rows: unknown[] = [];
  const faults: unknown[] = [];
  let bytes = 0;
  for await (const outcome of "get" in source ? ofDataset(source) : ofStream(source)) {
    if ("fault" in outcome) faults.push(outcome.fault);
    else bytes += roughSize(rows[rows.push(outcome.row) - 1]);
    if (rows.length + faults.length >= most || bytes >= SURVEY.bytes) break;
  }
  if (rows.length === 0 && faults.length > 0) throw faults[0];
  return rows;
}
