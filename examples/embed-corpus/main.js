// Embeds the texts of a JSON Lines file into another, in their order. Kill it at any time, and run it again: it
// goes on from its last checkpoint, and every row is written once.
import { existsSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { open } from "node:fs/promises";
import { AutoModel, AutoTokenizer, mean_pooling, Tensor } from "@huggingface/transformers";
import { Pipeline, progress } from "batchmill";
import { JsonLinesDataset } from "batchmill/formats";
import { batchByLength, inSourceOrder, textCollate, tokenize, toModelInputs } from "batchmill/transformers";

const [corpus, output, windowRows = "512"] = process.argv.slice(2);
if (!output) {
  console.error(
    "Usage: node main.js <corpus.jsonl, with a text in each row> <output.jsonl> [rows to a checkpoint]",
  );
  process.exit(2);
}

const MODEL = "Xenova/all-MiniLM-L6-v2";
const tokenizer = await AutoTokenizer.from_pretrained(MODEL);
const model = await AutoModel.from_pretrained(MODEL, { dtype: "fp32" });

async function embed(batch) {
  const inputs = toModelInputs(Tensor, batch);
  const { last_hidden_state } = await model(inputs);
  return mean_pooling(last_hidden_state, inputs.attention_mask).normalize(2, -1).tolist();
}

const windows = Pipeline.from(await JsonLinesDataset.open(corpus), { numWorkers: 1 })
  .map(tokenize(tokenizer, { maxLength: 256 }))
  .batch(Number(windowRows), { collate: batchByLength({ batchSize: 32, collate: textCollate(tokenizer) }) });

const checkpoint = `${output}.checkpoint`;
const saved = existsSync(checkpoint) ? JSON.parse(readFileSync(checkpoint, "utf8")) : { bytes: 0 };
if (saved.state) windows.restore(saved.state);
const file = await open(output, "a");
// What was written after the last checkpoint will be written again.
await file.truncate(saved.bytes);

let count = 0;
// A state that was saved after the last window already points to the next epoch.
for await (const window of windows.epoch === 0 ? progress(windows, { label: "Embedding" }) : []) {
  const pairs = await inSourceOrder(window, embed);
  const lines = pairs.map(
    ([{ input_ids, ...row }, embedding]) => `${JSON.stringify({ ...row, embedding })}\n`,
  );
  await file.appendFile(lines.join(""));
  await file.sync();
  const state = { bytes: (await file.stat()).size, state: windows.state() };
  writeFileSync(`${checkpoint}.new`, JSON.stringify(state));
  renameSync(`${checkpoint}.new`, checkpoint);
  count += pairs.length;
}
await Promise.all([file.close(), windows.close()]);
console.log(`Embedded ${count} rows${saved.state ? ", after those of an earlier run" : ""}.`);
