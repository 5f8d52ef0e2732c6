import assert from "node:assert/strict";
import { tableFile } from "../data/tables.js";
import { MB } from "../harness/epoch-figures.js";
import { atLeast, atMost, shown } from "../harness/targets.js";

const MEASURED =
  "CPU time and growth of peak memory over opening and one epoch in batches of 1,024, with no workers, after imports. " +
  "The peers give NumPy arrays.";
const SCALARS = "13 columns (integers, short and 17-digit floats, missing values, booleans, text)";

function figures(run, { count, times = 1 }) {
  const [start, done] = ["start", "done"].map(run.mark);
  assert.deepEqual([done.rows, done.ids], [times * count, (times * count * (count - 1)) / 2]);
  return {
    cpu: done.cpuMs - start.cpuMs,
    growth: (done.peakBytes - start.peakBytes) / MB,
    peak: done.peakBytes / MB,
    ...(done.rowBytes && { decoded: (done.rowBytes * count) / MB }),
  };
}

function tableSuite({ name, title, about, workload, kind, count, extension, typed, peer, most }) {
  return {
    name,
    title,
    about: `${about} ${MEASURED}`,
    headline: { figure: "cpu", better: "lower", workload, ...(typed && { option: "typed" }) },
    tables: [
      { cpu: "CPU, ms", growth: "Memory added, MB", decoded: "The columns, MB", peak: "Peak memory, MB" },
    ],
    figures,
    async contenders({ quick }) {
      const rows = quick ? count / 50 : count;
      const job = { file: await tableFile(kind, rows, extension), count: rows, batchSize: 1024 };
      const ours = (id, label, params) => ({
        id,
        label,
        script: "table.js",
        params: { ...job, typed, ...params },
      });
      return [
        ours("ours", "batchmill"),
        ours("shuffled", "batchmill, shuffled", { shuffle: true }),
        ours("stream", "batchmill, stream", { stream: true }),
        {
          ...ours("longer", "batchmill, stream of 3 such files", { stream: true, times: 3 }),
          budgetSeconds: 1,
        },
        { ...ours("longest", "batchmill, stream of 12", { stream: true, times: 12 }), budgetSeconds: 1 },
        { id: "peer", label: peer, peer: "pandas", script: "pandas-table.py", params: job },
        {
          id: "datasets",
          label: "Hugging Face datasets, streaming",
          peer: "datasets",
          script: "datasets-table.py",
          params: job,
          budgetSeconds: 5,
        },
      ];
    },
    targets: (medians) => [
      atMost(`CPU, beside ${peer}`, medians("ours", "cpu") / medians("peer", "cpu"), most),
      atMost(`CPU of the stream, beside ${peer}`, medians("stream", "cpu") / medians("peer", "cpu"), most),
      shown(
        `CPU when shuffled, beside ${peer} in order`,
        medians("shuffled", "cpu") / medians("peer", "cpu"),
      ),
      atLeast("Speed, beside datasets streaming", medians("datasets", "cpu") / medians("ours", "cpu"), 5),
      atMost("Memory added, beside the columns", medians("ours", "growth") / medians("ours", "decoded"), 2),
      atMost(
        "A stream's peak memory at four times the data",
        medians("longest", "peak") / medians("longer", "peak"),
        1.2,
      ),
    ],
  };
}

export const csv = tableSuite({
  name: "csv",
  title: "CSV",
  about: `A file of about 100 MB that pandas wrote: 860,000 rows of ${SCALARS}.`,
  workload: "100 MB of CSV",
  kind: "scalars",
  count: 860_000,
  extension: "csv",
  peer: "pandas",
  most: 2,
});

export const parquet = tableSuite({
  name: "parquet",
  title: "Parquet",
  about: `A file of about 100 MB that pyarrow wrote: 2.3 million rows of ${SCALARS}.`,
  workload: "100 MB of Parquet",
  kind: "scalars",
  count: 2_300_000,
  extension: "parquet",
  peer: "pyarrow on one thread",
  most: 3,
});

export const parquetEmbeddings = tableSuite({
  name: "parquet-embeddings",
  title: "Embeddings in Parquet",
  about: "A file of 100 MB that pyarrow wrote: 65,000 vectors of 384 float32, read with `typed`.",
  workload: "100 MB of embeddings in Parquet",
  kind: "embeddings",
  count: 65_000,
  extension: "parquet",
  typed: true,
  peer: "pyarrow on one thread",
  most: 3,
});
