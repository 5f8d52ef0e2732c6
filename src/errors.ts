import { portable } from "./portable.ts";

/** The base of every error that batchmill throws. `code` is stable; messages may improve. */
export class BatchmillError extends Error {
  override name = "BatchmillError";
  /** Stays the same across versions, unlike the message. */
  readonly code: string;

  constructor(code: string, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

/** An argument or option is wrong. */
export class OptionError extends BatchmillError {
  override name = "OptionError";

  constructor(message: string, options?: ErrorOptions) {
    super("INVALID_OPTION", message, options);
  }
}

/** Samples do not fit their schema (`SCHEMA_MISMATCH`), or each other (`RAGGED_BATCH`, `NOT_COLLATABLE`). */
export class ShapeError extends BatchmillError {
  override name = "ShapeError";
}

/** A file's contents are damaged, ambiguous, unsupported or past a limit. */
export class FormatError extends BatchmillError {
  override name = "FormatError";
}

/** A file or address could not be read or written. */
export class IoError extends BatchmillError {
  override name = "IoError";
}

/** A value cannot travel to or from a worker. */
export class SerializationError extends BatchmillError {
  override name = "SerializationError";
}

/** A saved state is malformed, or belongs to another dataset or order. */
export class StateError extends BatchmillError {
  override name = "StateError";
}

/** A worker could not start, kept dying, or ran past `timeoutMs`. */
export class WorkerError extends BatchmillError {
  override name = "WorkerError";
}

/** One sample could not be loaded. `cause` is what was thrown, with its stack. */
export class SampleError extends BatchmillError {
  override name = "SampleError";
  /** What the sampler gave for this sample; for a stream, its position. */
  readonly index: unknown;

  constructor(code: string, message: string, options: ErrorOptions & { index: unknown }) {
    super(code, message, options);
    this.index = options.index;
  }
}

/** The text of anything thrown. */
export function messageOf(thrown: unknown): string {
  return thrown instanceof Error ? thrown.message : String(thrown);
}

portable(import.meta.url, {
  BatchmillError,
  OptionError,
  ShapeError,
  FormatError,
  IoError,
  SerializationError,
  StateError,
  WorkerError,
  SampleError,
});
