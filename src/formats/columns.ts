import { invalid, nearestName, show } from "../checks.ts";
import { FormatError } from "../errors.ts";

const MAX_NAMES_SHOWN = 20;

export function checkNames(where: string, option: string, names: unknown): void {
  if (names === undefined) return;
  const isList = Array.isArray(names) && names.length > 0 && names.every((name) => typeof name === "string");
  if (!isList || new Set(names).size < names.length)
    throw invalid(where, option, "a list of different names", names);
}

export function missingColumn(
  place: string,
  name: string,
  present: readonly string[],
  advice = "",
): FormatError {
  const nearest = nearestName(name, present);
  const shown =
    present.slice(0, MAX_NAMES_SHOWN).map(show).join(", ") + (present.length > MAX_NAMES_SHOWN ? ", …" : "");
  const help = nearest ? `Did you mean ${show(nearest)}?` : `It has ${shown || "none"}.`;
  return new FormatError("MISSING_COLUMN", `${place} has no column ${show(name)}. ${help}${advice}`);
}

/** Sets a field whose name comes from a file, and so may be "__proto__". */
export function setField(row: Record<string, unknown>, name: string, value: unknown): void {
  if (name !== "__proto__") row[name] = value;
  else Object.defineProperty(row, name, { value, enumerable: true, writable: true, configurable: true });
}
