/**
 * Where a loader's time goes: `sample` is choosing indices, `read` is reading streams, `load` is `get` with its
 * transforms, and `startUp` is starting workers.
 */
export type LoaderStage = "startUp" | "sample" | "read" | "load" | "collate" | "toDevice";

/** Totals since the loader was made. */
export interface LoaderStats {
  readonly batches: number;
  readonly samples: number;
  /** Samples left out under `onError`. */
  readonly skipped: number;
  readonly workerRestarts: number;
  /** Time that the loop spent waiting for a batch. */
  readonly waitMs: number;
  /** Time that the loop spent in its own body. */
  readonly consumerMs: number;
  /** Time in each stage, summed over the workers. */
  readonly stageMs: Readonly<Record<LoaderStage, number>>;
  /** The stage to speed up, or `"consumer"` if the loop waits for less than a tenth of its time. */
  readonly bottleneck: LoaderStage | "consumer";
  /** Present when the loop waits for rows that pass through this thread, which more workers cannot speed up. */
  readonly advice?: string;
}

const TOLERABLE_WAIT = 0.1;
const USE_LANES =
  "Every row passes through the main thread. Pipeline.from(source, { lanes: 16 }) runs the whole chain in the workers.";

export class Counters {
  batches = 0;
  samples = 0;
  skipped = 0;
  workerRestarts = 0;
  waitMs = 0;
  consumerMs = 0;
  relaysRows = false;
  /** Set once lanes run, whose every stage is in the workers. */
  inLanes = false;
  readonly stageMs: Record<LoaderStage, number> = {
    startUp: 0,
    sample: 0,
    read: 0,
    load: 0,
    collate: 0,
    toDevice: 0,
  };

  snapshot(numWorkers: number): LoaderStats {
    const { batches, samples, skipped, workerRestarts, waitMs, consumerMs, stageMs } = this;
    // Workers load and collate side by side, so each of their milliseconds holds the loop up less.
    const delay = (stage: LoaderStage) =>
      stageMs[stage] /
      (stage === "load" ||
      stage === "collate" ||
      (this.inLanes && stage !== "startUp" && stage !== "toDevice")
        ? Math.max(1, numWorkers)
        : 1);
    const slowest = (Object.keys(stageMs) as LoaderStage[]).reduce((a, b) => (delay(b) > delay(a) ? b : a));
    const bottleneck = waitMs > TOLERABLE_WAIT * (waitMs + consumerMs) ? slowest : "consumer";
    const totals = { batches, samples, skipped, workerRestarts, waitMs, consumerMs };
    const advised = this.relaysRows && bottleneck !== "consumer" && bottleneck !== "toDevice";
    return { ...totals, stageMs: { ...stageMs }, bottleneck, ...(advised && { advice: USE_LANES }) };
  }
}
