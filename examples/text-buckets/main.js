// Batches the lines of text files with others of about their length, so that little of a batch is padding.
import { join } from "node:path";
import { Pipeline } from "batchmill";
import { TextLinesDataset } from "batchmill/formats";

const [folder] = process.argv.slice(2);
if (!folder) {
  console.error("Usage: node main.js <folder of .txt files>");
  process.exit(2);
}

const PADDING = 0;
const MAX_TOKENS = 128;
const encoder = new TextEncoder();
// A token for each byte. Call your own tokenizer here: it runs in the workers.
const tokenize = (line) => Int32Array.from(encoder.encode(line).subarray(0, MAX_TOKENS), (byte) => byte + 1);

const lines = await TextLinesDataset.open(join(folder, "*.txt"), { skipEmpty: true });
const rows = Pipeline.from(lines, { shuffle: true, seed: 0, numWorkers: 2 }).map(tokenize);

async function report(name, batches) {
  let [count, sentences, tokens, cells] = [0, 0, 0, 0];
  for await (const { batch, lengths } of batches) {
    count++;
    sentences += batch.shape[0];
    tokens += lengths.data.reduce((sum, length) => sum + length);
    cells += batch.data.length;
  }
  await batches.close();
  const padding = Math.round(100 * (1 - tokens / cells));
  console.log(`${name}: ${sentences} lines, ${tokens} tokens, ${count} batches, ${padding}% padding`);
}

await report("Shuffled", rows.paddedBatch(16, { fill: PADDING }));
// Shorter lines come in larger batches, so that the buckets' batches have about the same size in tokens.
const buckets = { boundaries: [16, 32, 48, 64, 96], batchSizes: [64, 32, 24, 16, 12, 8], fill: PADDING };
await report("Bucketed", rows.bucketByLength(buckets));
