// What comes of making one batch.

export interface Failure {
  readonly index: unknown;
  /** As in "sample 1812 (cat/0413.jpg)". */
  readonly name: string;
  readonly thrown: unknown;
}

export interface Loaded {
  readonly batch: unknown;
  /** The places in `keys` of the samples in the batch; absent when that is all of them. */
  readonly kept?: readonly number[];
  /** With no samples, there is no batch. */
  readonly count: number;
  readonly failures: readonly Failure[];
  /** The source returned `END_OF_EPOCH`. */
  readonly ended: boolean;
  /** The engine's own buffers in `batch`. */
  readonly buffers: readonly ArrayBuffer[];
  readonly loadMs: number;
  readonly collateMs: number;
}

/** Samples that must not be tried again, by their marks, with how they ended a worker. */
export type Lethal = Readonly<Record<string, string>>;
