import { isPlainObject, show } from "../checks.ts";
import { ShapeError } from "../errors.ts";
import { portable } from "../portable.ts";
import { defaultDType } from "../tensor/elements.ts";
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

/** Tells a collated tuple from a list of rows, whose numbers would have become tensors. */
function isTupleOfColumns(batch: readonly unknown[]): boolean {
  return batch.length > 0 && batch.every(isColumn);
}

function isColumn(field: unknown): boolean {
  if (isTensor(field)) return field.shape.length > 0;
  if (isPlainObject(field)) return Object.values(field).every((inner) => inner === null || isColumn(inner));
  return Array.isArray(field) && !field.some((item) => defaultDType(item) !== undefined);
}

/** A null field, as in a padded batch's `lengths`, is null in each row. */
function zipColumns(fields: readonly unknown[]): unknown[][] {
  const columns = fields.map((field) => (holdsOnlyNulls(field) ? undefined : splitBatch(field)));
  const sizes = columns.flatMap((column) => column?.length ?? []);
  if (new Set(sizes).size > 1)
    throw new ShapeError(
      "NOT_A_BATCH",
      `unbatch: the batch's fields have different numbers of rows: ${show(sizes)}.`,
    );
  return Array.from({ length: sizes[0] ?? 0 }, (_, row) =>
    columns.map((column, at) => (column ? column[row] : fields[at])),
  );
}

function holdsOnlyNulls(field: unknown): boolean {
  return field === null || (isPlainObject(field) && Object.values(field).every(holdsOnlyNulls));
}

portable(import.meta.url, { splitBatch });
