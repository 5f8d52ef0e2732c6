import { onTestFinished } from "vitest";

export const range = (length, start = 0) => Array.from({ length }, (_, index) => start + index);
export const sorted = (numbers) => numbers.toSorted((a, b) => a - b);

/** A stream of 0, 1, … */
export const counting = (length) =>
  function* () {
    for (let number = 0; number < length; number++) yield number;
  };

/** The value with its tensors and typed arrays as nested arrays. */
export function plain(value) {
  if (typeof value !== "object" || value === null) return value;
  if (value.toArray) return value.toArray();
  if (Array.isArray(value) || ArrayBuffer.isView(value)) return Array.from(value, plain);
  return Object.fromEntries(Object.entries(value).map(([name, field]) => [name, plain(field)]));
}

/** One epoch, or its first `limit` steps. */
export async function collect(pipeline, limit = Number.POSITIVE_INFINITY) {
  const rows = [];
  if (limit > 0) for await (const row of pipeline) if (rows.push(row) === limit) break;
  return rows;
}

export const read = async (pipeline, limit) => plain(await collect(pipeline, limit));

export function closing(pipeline) {
  onTestFinished(() => pipeline.close());
  return pipeline;
}

/** The rows of an epoch that must fail, and its error. */
export async function readToFailure(pipeline) {
  const rows = [];
  try {
    for await (const row of pipeline) rows.push(plain(row));
  } catch (error) {
    return { rows, error };
  }
  throw new Error(`The epoch ended well, after ${rows.length} rows.`);
}

export const failureOf = async (pipeline) => (await readToFailure(pipeline)).error;

/** The pipeline, restored from a state that has been through a file. */
export function resumed(pipeline, state) {
  pipeline.restore(JSON.parse(JSON.stringify(state)));
  return pipeline;
}
