import { isPlainObject } from "../checks.ts";
import { blockOf } from "../tensor/block.ts";
import { defaultDType } from "../tensor/elements.ts";

/** A row's structure, with a `Leaf` for each value in it. */
export type Outline<Leaf> = Leaf | Outline<Leaf>[] | { [column: string]: Outline<Leaf> };

function outline<Leaf>(value: unknown, leaf: (value: unknown) => Leaf): Outline<Leaf> {
  if (isPlainObject(value))
    return Object.fromEntries(Object.entries(value).map(([name, field]) => [name, outline(field, leaf)]));
  return Array.isArray(value) && !isTextColumn(value)
    ? value.map((field) => outline(field, leaf))
    : leaf(value);
}

function isTextColumn(value: unknown): value is string[] {
  return Array.isArray(value) && value.every((item) => typeof item === "string");
}

export function shapesOf(row: unknown): Outline<number[]> {
  return outline(row, (value) => (isTextColumn(value) ? [value.length] : [...(blockOf(value)?.shape ?? [])]));
}

export function typesOf(row: unknown): Outline<string> {
  return outline(
    row,
    (value) =>
      blockOf(value)?.dtype ?? defaultDType(value) ?? (isTextColumn(value) ? "string" : typeof value),
  );
}
