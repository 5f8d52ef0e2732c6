import { isPlainObject, show } from "../checks.ts";
import { ShapeError } from "../errors.ts";
import { portable } from "../portable.ts";
import { isTensor } from "../tensor/tensor.ts";

/** The rows of a batch. A tensor of one axis gives plain values, as they were before collation. */
export function splitBatch(batch: unknown): unknown[] {
  if (isTensor(batch) && batch.shape.length > 0) {
    return batch.shape.length === 1
      ? (batch.toArray() as unknown[])
      : Array.from({ length: batch.shape[0] }, (_, row) => batch.get(row));
  }
  if (Array.isArray(batch)) return isTupleOfColumns(batch) ? zipColumns(batch) : batch;
  if (isPlainObject(batch)) {
    const names = Object.keys(batch);
    return zipColumns(Object.values(batch)).map((row) =>
      Object.fromEntries(names.map((name, at) => [name, row[at]])),
    );
  }
  throw new ShapeError(
    "NOT_A_BATCH",
    `unbatch: ${show(batch)} has no rows. A batch holds tensors and lists, in objects or tuples.`,
  );
}

// Collation leaves lists only of what it cannot stack or go into, such as strings.
function isTupleOfColumns(batch: readonly unknown[]): boolean {
  return (
    batch.length > 0 &&
    batch.every((field) => isTensor(field) || Array.isArray(field) || isPlainObject(field))
  );
}

function zipColumns(fields: readonly unknown[]): unknown[][] {
  const columns = fields.map(splitBatch);
  const sizes = columns.map(({ length }) => length);
  if (new Set(sizes).size > 1)
    throw new ShapeError(
      "NOT_A_BATCH",
      `unbatch: the batch's fields have different numbers of rows: ${show(sizes)}.`,
    );
  return Array.from({ length: sizes[0] ?? 0 }, (_, row) => columns.map((column) => column[row]));
}

portable(import.meta.url, { splitBatch });
