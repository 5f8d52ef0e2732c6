import { fashionMnistRoot } from "../data/fashion-mnist.js";
import { columns } from "../harness/epoch-figures.js";
import { atLeast, shown } from "../harness/targets.js";
import { CORES } from "../harness/tuning.js";

const tables = [columns("firstPass", "later", "laterCpu", "peak")];
const BATCH_SIZE = 256;
const WORKER_COUNTS = [CORES, 0, 1, CORES + 1];

const ours = (script, job) => ({
  id: "ours",
  label: "batchmill",
  script,
  params: { ...job, epochs: 6 },
  choices: { numWorkers: [0, CORES] },
});

const torch = (script, job, choices) => ({
  id: "torch",
  label: "PyTorch",
  peer: "torch",
  script,
  params: { ...job, epochs: 2 },
  choices: { ...choices, workers: WORKER_COUNTS },
  trial: { epochs: 1, maxSeconds: 1.5 },
  budgetSeconds: 20,
});

const besidePyTorch = (medians, goal) => [
  atLeast("Later epochs, beside PyTorch", medians("ours", "later") / medians("torch", "later"), goal),
  shown(
    "First pass, with start-up, beside PyTorch",
    medians("ours", "firstPass") / medians("torch", "firstPass"),
  ),
];

export const fashion = {
  name: "fashion",
  headline: {
    workload: "Fashion-MNIST, augmented",
    option: "reuseBuffers",
    figure: "firstPass",
    better: "higher",
  },
  title: "Fashion-MNIST",
  about:
    "All 60,000 training images: pad by 4, crop, flip and normalise, in batches of 256, with `reuseBuffers`.",
  tables,
  async contenders({ quick }) {
    const job = {
      root: await fashionMnistRoot(),
      train: !quick,
      count: quick ? 10_000 : 60_000,
      batchSize: BATCH_SIZE,
      mean: [0.286],
      std: [0.353],
      expected: { shape: [1, 28, 28], dtype: "float32", range: [-0.82, 2.03] },
    };
    return [ours("fashion.js", job), torch("torch-fashion.py", job, { transforms: ["v1", "v2"] })];
  },
  targets: (medians) => besidePyTorch(medians, 30),
};

export const tensors = {
  name: "tensors",
  headline: { workload: "Tensors in memory", figure: "later", better: "higher" },
  title: "A shuffled TensorDataset",
  about:
    "500,000 rows of 32 floats and a label, in batches of 256. PyTorch's second row is the known way round its " +
    "cost for each sample: a `BatchSampler` as the sampler, with `batch_size=None`.",
  tables,
  async contenders({ quick }) {
    const expected = { shape: [32], dtype: "float32", range: [0, 1] };
    const job = { count: quick ? 10_000 : 500_000, width: 32, batchSize: BATCH_SIZE, expected };
    const torchWith = (indexByBatch) => torch("torch-tensors.py", { ...job, indexByBatch });
    return [
      ours("tensors.js", job),
      torchWith(false),
      {
        ...torchWith(true),
        id: "byBatch",
        label: "PyTorch, indexed by batch",
        choices: { workers: [0, CORES] },
      },
    ];
  },
  targets: (medians) => [
    ...besidePyTorch(medians, 10),
    shown(
      "Later epochs, beside PyTorch indexed by batch",
      medians("ours", "later") / medians("byBatch", "later"),
    ),
  ],
};
