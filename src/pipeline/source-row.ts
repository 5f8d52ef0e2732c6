// What happens to each row as it leaves its source.
import { invalid, isPlainObject } from "../checks.ts";
import { ShapeError } from "../errors.ts";
import { portable, withRecipe } from "../portable.ts";
import { blockOf } from "../tensor/block.ts";
import { defaultCollate } from "../tensor/collate.ts";
import type { Schema } from "../tensor/schema.ts";
import { compileSchema } from "../tensor/schema-check.ts";
import { nameFields } from "./columns.ts";

export interface RowRules {
  readonly columns?: readonly string[];
  readonly schema?: Schema;
  readonly maxRowBytes?: number;
  /** Each item is a list of rows, which becomes a batch. */
  readonly lists: boolean;
}

const WHERE = "Pipeline.from";

export function admitting(rules: RowRules): (item: unknown) => unknown {
  const { columns, schema, maxRowBytes, lists } = rules;
  const check = schema === undefined ? undefined : compileSchema(schema);
  const admit = (item: unknown) => {
    const row = columns ? nameFields(WHERE, columns, item) : item;
    check?.(row);
    if (maxRowBytes !== undefined && bytesIn(row) > maxRowBytes) {
      throw new ShapeError(
        "ROW_TOO_LARGE",
        `${WHERE}: the row holds ${bytesIn(row)} bytes, over maxRowBytes (${maxRowBytes}).`,
      );
    }
    return row;
  };
  const admitList = (list: unknown) => {
    if (!Array.isArray(list))
      throw invalid(WHERE, 'with yields: "lists", each item', "an array of rows", list);
    return defaultCollate(list.map(admit), { schema });
  };
  return withRecipe(lists ? admitList : admit, admitting, rules);
}

/** Tensors and bytes count as they are, text as UTF-8, and any other value as 8 bytes. */
function bytesIn(value: unknown): number {
  const data = value instanceof ArrayBuffer ? value : blockOf(value)?.data;
  if (data) return data.byteLength;
  if (typeof value === "string") return new TextEncoder().encode(value).length;
  if (!Array.isArray(value) && !isPlainObject(value)) return 8;
  return Object.values(value).reduce((sum: number, field) => sum + bytesIn(field), 0);
}

portable(import.meta.url, { admitting });
