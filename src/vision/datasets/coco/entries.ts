// Entries as tools write them: with Python's NaN, with numbers as text, and with null for what is unknown.
import { parseJson } from "../../../io/text/json.ts";
import { DECIMAL } from "../decimal.ts";

export type Entry = Record<string, unknown>;

export function parseEntry(text: string): Entry {
  try {
    return JSON.parse(text);
  } catch {
    return parseJson(text) as Entry;
  }
}

export function asNumbers(value: unknown): unknown {
  if (Array.isArray(value))
    return value.every((item) => typeof item === "number") ? value : value.map(asNumbers);
  return typeof value === "string" && DECIMAL.test(value.trim()) ? Number(value) : value;
}

/** The entry, with these fields as numbers or lists of numbers wherever they can be. */
export function withNumbers(text: string, fields: readonly string[]): Entry {
  const entry = parseEntry(text);
  for (const field of fields) {
    if (entry[field] === null) delete entry[field];
    else if (entry[field] !== undefined) entry[field] = asNumbers(entry[field]);
  }
  return entry;
}
