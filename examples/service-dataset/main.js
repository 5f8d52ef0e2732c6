// A dataset of your own, over a service: one query for each batch, made in the workers.
import { DataLoader } from "batchmill";
import { startService } from "./service.js";

const [folder] = process.argv.slice(2);
if (!folder) {
  console.error("Usage: node main.js <MNIST folder>");
  process.exit(2);
}

async function query(url, signal) {
  const response = await fetch(url, { signal });
  if (!response.ok) throw new Error(`${url} answered ${response.status}`);
  return response.json();
}

// It holds an address, not a connection: each worker gets a copy, and a socket cannot be copied.
class ServiceDataset {
  schema = { id: "int32", label: "int32", pixels: { dtype: "uint8", shape: [784] } };

  constructor(url, length) {
    this.url = url;
    this.length = length;
  }

  async getBatch(ids, { signal } = {}) {
    const rows = await query(`${this.url}/digits?${ids.map((id) => `id=${id}`).join("&")}`, signal);
    const byId = new Map(rows.map((row) => [row.id, row]));
    return ids.map((id) => byId.get(id));
  }

  async get(id, context) {
    const [row] = await this.getBatch([id], context);
    return row;
  }
}

const service = await startService(folder);
const dataset = new ServiceDataset(service.url, await query(`${service.url}/count`));
const loader = new DataLoader(dataset, {
  batchSize: 250,
  shuffle: true,
  seed: 0,
  numWorkers: 2,
  timeoutMs: 30_000,
});

const counts = new Array(10).fill(0);
for await (const { label } of loader) for (const digit of label.data) counts[digit]++;
console.log(`${dataset.length} rows in ${service.queries()} queries`);
console.log(`Rows for each digit: ${counts.join(" ")}`);
await loader.close();
service.close();
