import { columns } from "../harness/epoch-figures.js";
import { atLeast } from "../harness/targets.js";

export const embedding = {
  name: "embedding",
  title: "Embedding texts of mixed length",
  about:
    "all-MiniLM-L6-v2 in float32 embeds 1,024 made-up texts, of log-normal length with a median of 30 words and at most 200, " +
    "in batches of 32. The plain loop takes them in their order; batchmill has 2 workers, and batches by length. The model is loaded before the clock starts.",
  headline: { workload: "Embedding texts of mixed length", figure: "firstPass", better: "higher" },
  tables: [{ ...columns("firstPass"), checksum: "Sum of the vectors, weighted by row" }],
  rounds: 2,
  async contenders({ quick }) {
    const job = { count: quick ? 64 : 1024, batchSize: 32 };
    return [
      { id: "ours", label: "batchmill", script: "embedding.js", params: { ...job, numWorkers: 2 } },
      {
        id: "plain",
        label: "A plain Transformers.js loop",
        peer: "transformers",
        script: "embedding.js",
        params: job,
      },
    ];
  },
  figures(run, { count }) {
    const [start, done] = ["start", "done"].map(run.mark);
    return { firstPass: (1000 * count) / (done.at - start.at), checksum: done.checksum };
  },
  targets: (medians) => [
    atLeast("Beside a plain loop", medians("ours", "firstPass") / medians("plain", "firstPass"), 1.5),
  ],
};
