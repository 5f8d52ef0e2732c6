import { atMost } from "../harness/targets.js";

export const huge = {
  name: "huge",
  title: "Ten billion samples",
  about:
    "From making a shuffled loader without workers to its first batch of 100, at the start of an epoch and after " +
    "`restore` to its middle; the mean of 2,000 loaders in a warm process. PyTorch is not run: its permutation " +
    "of 10^10 indices takes 80 GB.",
  tables: [{ first: "First batch, ms", resume: "Resume, ms" }],
  async contenders({ quick }) {
    return [3, 10].map((power) => ({
      id: power === 3 ? "small" : "huge",
      label: `10^${power} samples`,
      script: "huge.js",
      params: { length: 10 ** power, repeats: quick ? 20 : 2000 },
    }));
  },
  figures(run) {
    const { first, resume } = run.mark("done");
    return { first, resume };
  },
  targets: (medians) => [
    atMost("First batch, 10^10 beside 10^3", medians("huge", "first") / medians("small", "first"), 2),
    atMost("Resume, 10^10 beside 10^3", medians("huge", "resume") / medians("small", "resume"), 2),
  ],
};
