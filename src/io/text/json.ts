/** Deeper values would overflow the stack of whatever walks them next. */
export const MAX_JSON_DEPTH = 256;

const STRING = String.raw`"[^"\\]*(?:\\.[^"\\]*)*"`;
const STRING_OR_NUMBER = new RegExp(String.raw`${STRING}|-?\d[\d.eE+-]*|NaN|-?Infinity`, "g");
const LONG_INTEGER = /(?:^|[\s:,[-])\d{16}/;
const NOT_FINITE = /NaN|Infinity/;

/**
 * JSON as Python writes it: `NaN` and `Infinity` are numbers, and an integer that a number cannot hold
 * becomes a bigint. Throws a SyntaxError that gives just the cause.
 */
export function parseJson(text: string): unknown {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    if (!NOT_FINITE.test(text)) throw error;
    // For its error, whose position is right because no length changes.
    const zeroed = JSON.parse(
      text.replace(STRING_OR_NUMBER, (token) => (/^-?[NI]/.test(token) ? "0".padEnd(token.length) : token)),
    );
    holdsHugeNumber(zeroed);
  }
  if (value !== undefined && !(holdsHugeNumber(value) && LONG_INTEGER.test(text))) return value;
  // Such numbers pass through the parser as strings that no text would hold.
  const mark = `\u0000${Math.random()}`;
  const marked = text.replace(STRING_OR_NUMBER, (token) => {
    const isSpecial =
      /^-?[NI]/.test(token) || (/^-?\d+$/.test(token) && !Number.isSafeInteger(Number(token)));
    return isSpecial ? JSON.stringify(mark + token) : token;
  });
  return JSON.parse(marked, (_, value) => {
    if (typeof value !== "string" || !value.startsWith(mark)) return value;
    const token = value.slice(mark.length);
    return NOT_FINITE.test(token) ? Number(token) : BigInt(token);
  });
}

/** Also throws if the value is nested too deep. Walking it costs far less than searching its text. */
function holdsHugeNumber(value: unknown, depth = 1): boolean {
  if (typeof value === "number") return Math.abs(value) > Number.MAX_SAFE_INTEGER;
  if (typeof value !== "object" || value === null) return false;
  if (depth > MAX_JSON_DEPTH) throw new SyntaxError(`it is nested more than ${MAX_JSON_DEPTH} deep`);
  const parts = Array.isArray(value) ? value : Object.values(value);
  let found = false;
  for (let at = 0; at < parts.length; at++) if (holdsHugeNumber(parts[at], depth + 1)) found = true;
  return found;
}
