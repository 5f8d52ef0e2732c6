import { join } from "node:path";
import { ROOT } from "../support/outside.ts";

/** Written by fixtures/make.py. */
export const LAYOUTS = join(ROOT, "test/hub/fixtures/layouts");

export async function collect(iterable) {
  const items = [];
  for await (const item of iterable) items.push(item);
  return items;
}

export const rowsOf = (source) =>
  source.get
    ? Promise.all(Array.from({ length: source.length }, (_, index) => source.get(index)))
    : collect(source);
