import { columns } from "../harness/epoch-figures.js";
import { atLeast, shown, under } from "../harness/targets.js";

export const lambda = {
  name: "lambda",
  title: "A CPU-bound lambda",
  about:
    "An `externalSource` callback does 200,000 steps of arithmetic for each of 2,048 samples, in batches of 32.",
  tables: [columns("firstPass", "later")],
  async contenders({ quick }) {
    const expected = { shape: [], dtype: "float64", range: [0, 1] };
    const job = { count: quick ? 128 : 2048, steps: 200_000, batchSize: 32, epochs: 2, expected };
    return [
      { id: "two", label: "2 workers", script: "lambda.js", params: { ...job, numWorkers: 2 } },
      { id: "none", label: "No workers", script: "lambda.js", params: { ...job, numWorkers: 0 } },
    ];
  },
  targets: (medians) => [
    atLeast("2 workers beside none, later epochs", medians("two", "later") / medians("none", "later"), 1.7),
    shown("The first pass, with start-up", medians("two", "firstPass") / medians("none", "firstPass")),
  ],
};

const SHIPPING_TASKS = {
  data: "A worker's start-up: new loader to first sample, of plain data",
  closure: "The same, of the closure",
  firstTrip: "serialize and deserialize, the first in a process",
  laterTrips: "serialize and deserialize, later ones",
};

export const shipping = {
  name: "shipping",
  title: "Shipping a closure",
  about:
    "The closure uses an import, a local function, 100 strings and an object. The first one shipped in a process " +
    "also loads the parser and the inspector; in a loader that overlaps the workers' start-up.",
  tables: [{ ms: "Time, ms" }],
  rounds: 9,
  contenders: async () =>
    Object.entries(SHIPPING_TASKS).map(([task, label]) => ({
      id: task,
      label,
      script: "shipping.js",
      params: { task },
    })),
  figures: (run) => ({ ms: run.mark("done").ms }),
  targets(medians) {
    const share = (task) => (100 * medians(task, "ms")) / medians("data", "ms");
    return [
      shown("The first round trip, as a share of a worker's start-up", share("firstTrip"), "%"),
      under("A later round trip, as a share of it", share("laterTrips"), 20, "%"),
      shown(
        "The delay that the closure adds to the first sample, as a share of it",
        share("closure") - 100,
        "%",
      ),
    ];
  },
};
