// Rows as objects of named columns.
import { isPlainObject, nearestName, show } from "../checks.ts";
import { ShapeError } from "../errors.ts";
import { portable, withRecipe } from "../portable.ts";
import type { Schema } from "../tensor/schema.ts";
import { schemaTree } from "../tensor/schema-tree.ts";

/** One column, whose value a function gets as it is, or several, which it gets as a tuple. */
export type Columns = string | readonly string[];

type Row = Record<string, unknown>;

export function readColumns(where: string, row: unknown, names: Columns): unknown {
  if (typeof names !== "string") return names.map((name) => readColumns(where, row, name));
  if (typeof row === "object" && row !== null && names in row) return (row as Row)[names];
  const known = isPlainObject(row) ? Object.keys(row) : undefined;
  const nearest = known && nearestName(names, known);
  const advice = known
    ? `Its columns are ${known.join(", ")}.${nearest ? ` Did you mean ${nearest}?` : ""}`
    : `It is ${show(row)}; name a tuple's fields with the columns option.`;
  throw new ShapeError("NO_SUCH_COLUMN", `${where}: the row has no column ${show(names)}. ${advice}`);
}

/** A copy of the row in which the outputs stand where the inputs stood. */
export function writeColumns(row: object, input: Columns, output: Columns, result: unknown): Row {
  if (typeof output === "string" && output === input) return { ...row, [output]: result };
  const inputs = [input].flat();
  const outputs = typeof output === "string" ? { [output]: result } : nameFields("map", output, result);
  const fields = Object.entries(row).flatMap(([name, value]) => {
    if (name === inputs[0]) return Object.entries(outputs);
    return inputs.includes(name) || Object.hasOwn(outputs, name) ? [] : [[name, value]];
  });
  return { ...Object.fromEntries(fields), ...outputs };
}

export function nameFields(where: string, names: readonly string[], values: unknown): Row {
  // With one name, anything but a tuple of one is the column's value.
  const fields = Array.isArray(values) && (names.length > 1 || values.length === 1) ? values : [values];
  if (fields.length !== names.length) {
    const message = `${where}: expected ${names.length} columns (${names.join(", ")}), but got ${fields.length}: ${show(values)}.`;
    throw new ShapeError("WRONG_COLUMN_COUNT", message);
  }
  const row: Row = {};
  for (let place = 0; place < names.length; place++) row[names[place]] = fields[place];
  return row;
}

export function projecting(names: readonly string[]): (row: unknown) => Row {
  const project = (row: unknown) => nameFields("project", names, readColumns("project", row, names));
  return withRecipe(project, projecting, names);
}

export function renaming(names: Readonly<Record<string, string>>): (row: unknown) => Row {
  const rename = (row: unknown) => {
    readColumns("rename", row, Object.keys(names));
    const renamed: Row = {};
    for (const [name, value] of Object.entries(row as Row)) {
      const target = Object.hasOwn(names, name) ? names[name] : name;
      if (Object.hasOwn(renamed, target))
        throw new ShapeError("DUPLICATE_COLUMN", `rename: two columns would be named ${show(target)}.`);
      renamed[target] = value;
    }
    return renamed;
  };
  return withRecipe(rename, renaming, names);
}

export function tupling(names: readonly string[] | undefined): (row: unknown) => unknown {
  const toTuple = (row: unknown) => {
    if (names) return readColumns("tuples", row, names);
    return isPlainObject(row) ? Object.values(row) : Array.isArray(row) ? row : [row];
  };
  return withRecipe(toTuple, tupling, names);
}

/** The schemas of a schema's columns, if it describes an object. */
export function columnSchemas(schema: Schema | undefined): Record<string, Schema> | undefined {
  return schema !== undefined && schemaTree(schema).kind === "group"
    ? (schema as Record<string, Schema>)
    : undefined;
}

portable(import.meta.url, { projecting, renaming, tupling });
