import { MB } from "../harness/epoch-figures.js";
import { atMost, shown } from "../harness/targets.js";

const tables = [{ before: "Before the loader, MB", growth: "Added by the loader, MB" }];

function growthTo(field) {
  return (run) => {
    const { bytes } = run.mark("before");
    return { before: bytes / MB, growth: (run.mark("done")[field] - bytes) / MB };
  };
}

/** What a figure gains over the same run on tiny data, in which the workers are all that takes memory. */
const excess = (medians, id, figure) => medians(id, figure) - medians(`${id}Tiny`, figure);

function withTinyTwin(contender, size) {
  const { id, label, params } = contender;
  return [
    contender,
    { ...contender, id: `${id}Tiny`, label: `${label}, tiny data`, params: { ...params, size } },
  ];
}

const NAME_WORKERS = 4;

export const names = {
  name: "names",
  title: "Five million file names",
  about:
    "Four workers read 500,000 names at random, from a `StringList` or from a Python list. The same run on 1,000 " +
    "names gives what the process and its workers take anyway, which is subtracted.",
  tables,
  rounds: 2,
  async contenders({ quick }) {
    const params = {
      size: quick ? 200_000 : 5_000_000,
      reads: quick ? 10_000 : 500_000,
      workers: NAME_WORKERS,
    };
    return [
      { id: "ours", label: "batchmill", script: "names.js", params },
      { id: "torch", label: "PyTorch", peer: "torch", script: "torch-names.py", params },
    ].flatMap((contender) => withTinyTwin(contender, 1000));
  },
  figures: growthTo("bytes"),
  targets(medians) {
    const share = (id) =>
      (100 * excess(medians, id, "growth")) / NAME_WORKERS / excess(medians, id, "before");
    return [
      atMost("Added for each worker, as a share of the index", share("ours"), 10, "%"),
      shown("The same for PyTorch", share("torch"), "%"),
    ];
  },
};

const THREAD_COUNTS = [1, 4];

export const captured = {
  name: "captured",
  title: "A captured 1 GB array",
  about:
    "A closure reads every page of a `Float32Array` in each worker thread. Copies are the growth in peak memory, " +
    "less that of the same run on 4 KiB, over the array's size, to one decimal.",
  tables,
  rounds: 2,
  async contenders({ quick }) {
    return THREAD_COUNTS.flatMap((workers) => {
      const params = { size: quick ? 200 * MB : 1000 * MB, workers };
      return withTinyTwin(
        { id: `${workers}`, label: `numWorkers ${workers}`, script: "captured-array.js", params },
        4096,
      );
    });
  },
  figures: (run, { size }) => ({ ...growthTo("peakBytes")(run), size: size / MB }),
  targets: (medians) =>
    THREAD_COUNTS.map(String).map((id) => {
      const copies = excess(medians, id, "growth") / medians(id, "size");
      return atMost(`Copies with numWorkers ${id}`, Math.round(10 * copies) / 10, 1, "");
    }),
};
