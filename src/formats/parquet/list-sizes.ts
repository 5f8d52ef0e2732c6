// Parquet has no lists of a fixed size, but Arrow's writers keep their own schema in the metadata. Its few fields are
// read here, since loading the Arrow library takes longer than opening a file.
import { Buffer } from "node:buffer";
import { FlatTable } from "../arrow/flat-table.ts";
import { type ColumnType, isList } from "../table/column-type.ts";

const [MESSAGE_HEADER, SCHEMA_FIELDS, LIST_SIZE] = [2, 1, 0];
const FIELD = { name: 0, kind: 2, type: 3, children: 5 };
const FIXED_SIZE_LIST = 16;
/** Also List, LargeList and the views of both. */
const LISTS = [FIXED_SIZE_LIST, 12, 21, 25, 26];

function sized(own: ColumnType, field: FlatTable): ColumnType {
  const kind = field.byte(FIELD.kind);
  if (!isList(own) || !LISTS.includes(kind)) return own;
  const list = sized(own.list, field.tables(FIELD.children)[0]);
  return kind === FIXED_SIZE_LIST ? { list, size: field.table(FIELD.type)?.int(LIST_SIZE) } : { list };
}

/** Gives lists the sizes that an Arrow schema fixes. One that cannot be read fixes none. */
export function withListSizes(types: Map<string, ColumnType | undefined>, base64: string): void {
  try {
    const bytes = Buffer.from(base64, "base64");
    // Before Arrow 0.15, the length came first.
    const message = FlatTable.rootOf(bytes.subarray(bytes.readInt32LE(0) === -1 ? 8 : 4));
    for (const field of message.table(MESSAGE_HEADER)?.tables(SCHEMA_FIELDS) ?? []) {
      const name = field.text(FIELD.name);
      const own = types.get(name);
      if (own) types.set(name, sized(own, field));
    }
  } catch {}
}
