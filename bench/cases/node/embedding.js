import { createRequire } from "node:module";
import { Pipeline, sampleContext } from "batchmill";
import { batchByLength, inSourceOrder, textCollate, tokenize, toModelInputs } from "batchmill/transformers";
import { job, mark, weigh } from "./marks.js";

const fromToolbox = createRequire(new URL("../../../test/toolbox/", import.meta.url));
const { AutoModel, AutoTokenizer, mean_pooling, Tensor } = fromToolbox("@huggingface/transformers");

const MODEL = "Xenova/all-MiniLM-L6-v2";
const WORDS = "the river turns a wheel and stone that grinds wheat into flour for every village bakery".split(
  " ",
);
const { count, batchSize, numWorkers } = job;
const { rng } = sampleContext({ seed: 0 });
const texts = Array.from({ length: count }, () => {
  const length = Math.min(200, Math.ceil(30 * Math.exp(rng.normal(0, 0.8))));
  return Array.from({ length }, () => WORDS[rng.int(0, WORDS.length)]).join(" ");
});

const tokenizer = await AutoTokenizer.from_pretrained(MODEL);
const model = await AutoModel.from_pretrained(MODEL, { dtype: "fp32" });
async function embed(inputs) {
  const { last_hidden_state } = await model(inputs);
  return mean_pooling(last_hidden_state, inputs.attention_mask).normalize(2, -1).tolist();
}

const vectors = [];
mark("start");
if (numWorkers === undefined) {
  for (let at = 0; at < count; at += batchSize) {
    vectors.push(...(await embed(tokenizer(texts.slice(at, at + batchSize), { padding: true }))));
  }
} else {
  const collate = batchByLength({ batchSize, collate: textCollate(tokenizer) });
  for await (const window of Pipeline.from(texts, { numWorkers })
    .map(tokenize(tokenizer))
    .batch(1024, { collate })) {
    const pairs = await inSourceOrder(window, (batch) => embed(toModelInputs(Tensor, batch)));
    vectors.push(...pairs.map(([, vector]) => vector));
  }
}
await weigh("done", { checksum: vectors.reduce((sum, [first], row) => sum + row * first, 0) });
