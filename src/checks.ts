// Validation at the public edge. `where` names the caller's function or class, as in "DataLoader".
import { OptionError } from "./errors.ts";

/** A short rendering of any value, for messages. */
export function show(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value.length > 80 ? `${value.slice(0, 80)}…` : value);
  if (typeof value === "bigint") return `${value}n`;
  if (typeof value === "function") return "a function";
  if (typeof value !== "object" || value === null) return String(value);
  if (Array.isArray(value)) {
    const items = value
      .slice(0, 8)
      .map((item) => (Array.isArray(item) && item.length > 8 ? "[…]" : brief(item)));
    return `[${items.join(", ")}${value.length > 8 ? ", …" : ""}]`;
  }
  if (!isPlainObject(value)) return `an instance of ${value.constructor?.name ?? "an unnamed class"}`;
  const fields = Object.entries(value).map(([name, field]) => `${name}: ${brief(field)}`);
  return fields.length === 0 ? "{}" : `{ ${fields.slice(0, 6).join(", ")}${fields.length > 6 ? ", …" : ""} }`;
}

// Stops one level down, so that a cycle cannot recurse.
function brief(value: unknown): string {
  if (Array.isArray(value)) return value.every((item) => typeof item !== "object") ? show(value) : "[…]";
  return isPlainObject(value) ? "{…}" : show(value);
}

export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== "object" || value === null) return false;
  const prototype = Object.getPrototypeOf(value);
  return (
    prototype === Object.prototype ||
    prototype === null ||
    (Object.getPrototypeOf(prototype) === null && prototype.constructor?.name === "Object")
  );
}

export function invalid(where: string, name: string, rule: string, value: unknown): OptionError {
  return new OptionError(`${where}: ${name} must be ${rule}, but is ${show(value)}.`);
}

/** Refuses unknown options, suggesting the nearest known one. */
export function checkOptions(where: string, options: unknown, known: readonly string[]): void {
  if (typeof options !== "object" || options === null || Array.isArray(options)) {
    throw invalid(where, "options", "an object", options);
  }
  for (const [name, value] of Object.entries(options)) {
    if (known.includes(name)) continue;
    const nearest = nearestName(name, known);
    const advice = nearest ? `Did you mean ${nearest}?` : `The options are ${known.join(", ")}.`;
    throw new OptionError(`${where}: unknown option ${name} (set to ${show(value)}). ${advice}`);
  }
}

/** The candidate that `name` is most likely a misspelling of. */
export function nearestName(name: string, candidates: readonly string[]): string | undefined {
  const fold = (text: string) => text.toLowerCase().replace(/[_-]/g, "");
  const [best] = candidates
    .map((candidate) => ({ candidate, distance: editDistance(fold(name), fold(candidate)) }))
    .sort((a, b) => a.distance - b.distance);
  return best && best.distance <= Math.min(3, name.length / 3) ? best.candidate : undefined;
}

function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) {
      next.push(Math.min(next[j] + 1, row[j + 1] + 1, row[j] + (a[i] === b[j] ? 0 : 1)));
    }
    row = next;
  }
  return row[b.length];
}

function rangeText(min: number, max: number): string {
  if (max < Number.MAX_SAFE_INTEGER) return ` from ${min} to ${max}`;
  return min > Number.MIN_SAFE_INTEGER ? ` of at least ${min}` : "";
}

export function checkInteger(
  where: string,
  name: string,
  value: unknown,
  min = 0,
  max = Number.MAX_SAFE_INTEGER,
): number {
  if (Number.isSafeInteger(value) && (value as number) >= min && (value as number) <= max)
    return value as number;
  throw invalid(where, name, `an integer${rangeText(min, max)}`, value);
}

export function checkNumber(
  where: string,
  name: string,
  value: unknown,
  min = -Infinity,
  max = Infinity,
): number {
  if (Number.isFinite(value) && (value as number) >= min && (value as number) <= max) return value as number;
  throw invalid(where, name, `a finite number${rangeText(min, max)}`, value);
}

export function checkBoolean(where: string, name: string, value: unknown): boolean {
  if (typeof value === "boolean") return value;
  throw invalid(where, name, "true or false", value);
}

export function checkFunction<F>(where: string, name: string, value: F): F {
  if (typeof value === "function") return value;
  throw invalid(where, name, "a function", value);
}

export function checkChoice<const T>(where: string, name: string, value: unknown, choices: readonly T[]): T {
  if (choices.includes(value as T)) return value as T;
  throw invalid(where, name, `one of ${choices.map(show).join(", ")}`, value);
}
