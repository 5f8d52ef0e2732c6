// Collators and ordering, which need no framework. The expected values are Python's; see fixtures/make-text.py.
import { readFileSync } from "node:fs";
import { DataLoader, Pipeline, Tensor, tensor } from "batchmill";
import {
  batchByLength,
  inSourceOrder,
  maskedLmCollate,
  nextTokenCollate,
  textCollate,
  toModelInputs,
} from "batchmill/transformers";
import { describe, expect, test } from "vitest";

const python = JSON.parse(readFileSync(new URL("fixtures/text.json", import.meta.url), "utf8"));
const BERT = {
  pad_token_id: 0,
  mask_token_id: 103,
  all_special_ids: [0, 100, 101, 102, 103],
  get_vocab: () => ({ size: 30522 }),
};
const plain = (batch) =>
  Object.fromEntries(Object.entries(batch).map(([name, value]) => [name, value.toArray?.() ?? value]));

test("next-token batches are those of Python's collator", () => {
  const { input_ids, attention_mask, labels } = python.nextToken;
  expect(plain(nextTokenCollate(BERT, { multipleOf: 4 })(python.rows))).toEqual({
    input_ids,
    attention_mask,
    labels,
  });
});

test("a packed row predicts nothing across documents, as in Python", async () => {
  const rows = Pipeline.from(python.rows.map((input_ids) => ({ input_ids })));
  const length = python.flattened.input_ids[0].length;
  const packed = rows.pack(length + 2, {
    column: "input_ids",
    fill: 0,
    positionIds: "position_ids",
    documentIds: "document_ids",
  });
  const batches = [];
  for await (const batch of packed.batch(1, { collate: nextTokenCollate(BERT) })) batches.push(plain(batch));
  expect(batches).toMatchObject([
    {
      labels: [[...python.flattened.labels[0], -100, -100]],
      position_ids: [[...python.flattened.position_ids[0], 0, 0]],
      attention_mask: [[...Array(length).fill(1), 0, 0]],
    },
  ]);
});

test("shifted labels stop at padding and at the end of a row, even where the padding token is a real one", () => {
  const collate = nextTokenCollate({ eos_token_id: 9, padding_side: "left" }, { shift: true });
  expect(
    plain(
      collate([
        [1, 2, 9],
        [4, 9],
      ]),
    ),
  ).toEqual({
    input_ids: [
      [1, 2, 9],
      [9, 4, 9],
    ],
    attention_mask: [
      [1, 1, 1],
      [0, 1, 1],
    ],
    labels: [
      [2, 9, -100],
      [-100, 9, -100],
    ],
  });
});

test("fields of tokens are padded and cut together, and other columns stay lists", () => {
  const rows = [
    {
      input_ids: BigInt64Array.of(5n, 6n, 7n),
      labels: [1, 2, 3],
      token_type_ids: [0, 1, 1],
      note: { a: [1] },
    },
    { input_ids: [8], labels: [4], token_type_ids: [1], note: null },
  ];
  expect(plain(textCollate({ pad_token_id: 1 }, { maxLength: 2 })(rows))).toEqual({
    input_ids: [
      [5, 6],
      [8, 1],
    ],
    attention_mask: [
      [1, 1],
      [1, 0],
    ],
    labels: [
      [1, 2],
      [4, -100],
    ],
    token_type_ids: [
      [0, 1],
      [1, 0],
    ],
    note: [{ a: [1] }, null],
  });
  expect(() => textCollate(BERT)([{ text: "a" }])).toThrow(/input_ids must be a list of integers/);
  expect(() => textCollate(BERT)([[0.5]])).toThrow(/0.5/);
});

describe("masked language modelling", () => {
  const rows = Array.from({ length: 40 }, (_, row) => [
    101,
    ...Array.from({ length: 480 + row }, (_, at) => 1000 + at),
    102,
  ]);
  async function maskedRows(options, epoch = 0) {
    await using loader = new DataLoader(rows, { seed: 3, collate: maskedLmCollate(BERT), ...options });
    loader.setEpoch(epoch);
    const masked = [];
    for await (const batch of loader) {
      const { input_ids, labels, attention_mask } = plain(batch);
      for (const [at, mask] of attention_mask.entries()) {
        masked.push([input_ids, labels].map((field) => field[at].filter((_, place) => mask[place])));
      }
    }
    return masked;
  }

  test("15% of the ordinary tokens are labels; of those 80% are masked, 10% replaced and 10% kept", async () => {
    const tokens = (await maskedRows({ batchSize: 8 })).flatMap(([ids, labels], row) =>
      ids.map((id, at) => ({ id, label: labels[at], was: rows[row][at] })),
    );
    const chosen = tokens.filter(({ label }) => label !== -100);
    const share = (test) => chosen.filter(test).length / chosen.length;
    expect(
      tokens.filter(({ id, label, was }) => (label === -100 ? id !== was : label !== was || was < 1000)),
    ).toEqual([]);
    expect(Math.abs(chosen.length / tokens.length - 0.15)).toBeLessThan(0.01);
    expect(Math.abs(share(({ id }) => id === 103) - 0.8)).toBeLessThan(0.03);
    expect(Math.abs(share(({ id, was }) => id === was) - 0.1)).toBeLessThan(0.02);
  });

  test("a row's masks depend on the epoch, and not on the batch size, the workers or the ranks", async () => {
    const expected = await maskedRows({ batchSize: 8 });
    expect(await maskedRows({ batchSize: 3, numWorkers: 2 })).toEqual(expected);
    expect(await maskedRows({ batchSize: 5, shard: { rank: 1, worldSize: 2 } })).toEqual(
      expected.filter((_, at) => at % 2 === 1),
    );
    expect(await maskedRows({ batchSize: 8 }, 1)).not.toEqual(expected);
  });
});

test("batches by length are sorted and bounded, and their results come back in the source's order", async () => {
  const rows = [3, 9, 1, 9, 4, 2, 8].map((length, id) => ({ id, input_ids: Array(length).fill(1) }));
  const collate = batchByLength({ batchSize: 3, maxTokens: 18, collate: textCollate(BERT) });
  await using windows = Pipeline.from(rows, { numWorkers: 1 }).batch(100, { collate });
  const seen = [];
  for await (const window of windows) {
    seen.push(window.batches.map(({ batch }) => batch.input_ids.shape));
    const pairs = await inSourceOrder(window, async (batch) => batch.id.map((id) => -id - 1));
    expect(pairs).toEqual(rows.map((row) => [row, -row.id - 1]));
    await expect(inSourceOrder(window, () => [1])).rejects.toThrow(
      /one result for each of the batch's 2 rows/,
    );
  }
  expect(seen).toEqual([
    [
      [2, 9],
      [2, 8],
      [3, 3],
    ],
  ]);
});

test("a model's inputs are int64 and float32, and mistakes are named", () => {
  class Theirs {
    constructor(...args) {
      this.args = args;
    }
  }
  const inputs = toModelInputs(Theirs, { mask: tensor([true]), values: tensor([[0.5]]), text: ["a"] });
  expect(inputs).toEqual({
    mask: { args: ["int64", BigInt64Array.of(1n), [1]] },
    values: { args: ["float32", Float32Array.of(0.5), [1, 1]] },
  });
  expect(() => toModelInputs(Theirs, { pixel_values: tensor(Uint8Array.of(1)) })).toThrow(/must hold floats/);
  expect(() => toModelInputs(Theirs, [tensor([1])])).toThrow(/under the model's names/);
  expect(() => toModelInputs(Tensor, { a: tensor([1]) })).toThrow(/@huggingface\/transformers/);
});
