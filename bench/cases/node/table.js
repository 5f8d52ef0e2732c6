import { DataLoader } from "batchmill";
import { CsvDataset, csvStream, ParquetDataset, parquetStream } from "batchmill/formats";
import { job, weigh } from "./marks.js";

const { file, times = 1, stream, typed, shuffle, batchSize } = job;
const [open, streamOf] = file.endsWith(".csv")
  ? [CsvDataset.open, csvStream]
  : [ParquetDataset.open, parquetStream];

/** Text counts as Arrow holds it: its bytes, and an offset for each value. */
const sizeOf = (column) => column.data?.byteLength ?? 4 * column.length + column.join("").length;

await weigh("start");
const source = stream
  ? streamOf(Array(times).fill(file), { typed, interleave: 1 })
  : await open(file, { typed });
let [ids, rows, rowBytes] = [0, 0, 0];
for await (const batch of new DataLoader(source, { batchSize, shuffle, seed: 0 })) {
  const { data } = batch.id;
  ids += Number(data.reduce((sum, id) => sum + id));
  rows += data.length;
  rowBytes ||= Object.values(batch).reduce((sum, column) => sum + sizeOf(column), 0) / data.length;
}
await weigh("done", { ids, rows, rowBytes });
