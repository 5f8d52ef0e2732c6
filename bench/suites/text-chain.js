import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { corpus, VOCABULARY_SIZE } from "../data/corpus.js";
import { columns, epochFigures } from "../harness/epoch-figures.js";
import { atLeast, shown, under } from "../harness/targets.js";
import { CORES } from "../harness/tuning.js";

const MIN_SCORE = 0.2;
const LENGTH = 1024;

function countRows(files) {
  const documents = files
    .flatMap((file) => readFileSync(file, "utf8").trim().split("\n"))
    .map((line) => JSON.parse(line));
  const kept = documents.filter(({ score }) => score >= MIN_SCORE);
  return kept.reduce((tokens, { text }) => tokens + text.split(" ").length + 1, 0) / LENGTH;
}

export const textChain = {
  name: "text-chain",
  title: "Filter, tokenise, shuffle, pack and batch",
  headline: { workload: "Streaming text into packed batches", figure: "later", better: "higher" },
  about:
    "160,000 made-up documents in 8 JSON Lines files become batches of 8 rows of 1,024 tokens; rates are such rows a " +
    "second. A token is a word's place in a vocabulary. Python finds it with split and a dict, its fastest way; " +
    "JavaScript scans the characters, since split and a Map are slow there, as two rows show. " +
    "Each lane, and each of the peer's workers, has a buffer of 1,000 documents.",
  tables: [columns("firstPass", "later", "laterCpu", "mainBusy", "peak")],
  // The gain from workers is close to its target, and medians of five turns move by more than that gap.
  rounds: 21,
  async contenders({ quick }) {
    // With a fifth of this an epoch lasts half a second, and measures mostly V8 compiling once in each thread.
    const data = await corpus(quick ? 8000 : 160_000);
    const job = {
      ...data,
      rows: countRows(data.files),
      minScore: MIN_SCORE,
      length: LENGTH,
      batchSize: 8,
      bufferSize: 1000,
      epochs: 2,
      // Every packer leaves a short row out, so the count is checked below and not exactly.
      maxSeconds: 600,
      expected: { shape: [LENGTH], dtype: "int32", range: [0, VOCABULARY_SIZE] },
    };
    const ours = (id, label, params, budgetSeconds) => ({
      id,
      label,
      script: "text-chain.js",
      params: { ...job, inLanes: true, numWorkers: CORES, ...params },
      budgetSeconds,
    });
    return [
      ours("ours", `batchmill, ${CORES} workers`),
      ours("alone", "batchmill, no workers", { numWorkers: 0 }),
      ours("noLanes", `batchmill, ${CORES} workers, no lanes`, { inLanes: false }, 8),
      ours("splits", `batchmill, ${CORES} workers, split and a Map`, { splits: true }, 60),
      ours("splitsAlone", "batchmill, no workers, split and a Map", { splits: true, numWorkers: 0 }, 60),
      {
        id: "peer",
        label: "Hugging Face datasets, streaming",
        peer: "datasets",
        script: "datasets-text-chain.py",
        params: job,
        choices: { workers: [CORES] },
        budgetSeconds: 60,
      },
    ];
  },
  figures(run, job) {
    for (const { samples } of run.all("epoch"))
      assert(
        samples <= job.rows && samples > 0.98 * job.rows,
        `an epoch had ${samples} rows, not about ${job.rows}`,
      );
    return epochFigures(run, job);
  },
  targets(medians) {
    const beside = (id, figure = "later") => medians("ours", figure) / medians(id, figure);
    return [
      atLeast("With workers, beside none", beside("alone"), 1.6),
      atLeast(
        "With workers, beside none, both with split and a Map",
        medians("splits", "later") / medians("splitsAlone", "later"),
        1.6,
      ),
      under("Main thread busy", medians("ours", "mainBusy"), 15, "%"),
      atLeast("Beside Hugging Face datasets", beside("peer"), 3),
      shown("First pass, beside Hugging Face datasets", beside("peer", "firstPass")),
      shown(
        "With split and a Map, beside Hugging Face datasets",
        medians("splits", "later") / medians("peer", "later"),
      ),
      shown("Beside the same workers without lanes", beside("noLanes")),
    ];
  },
};
