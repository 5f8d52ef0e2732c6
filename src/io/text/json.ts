/** Deeper values would overflow the stack of whatever walks them next. */
export const MAX_JSON_DEPTH = 256;

const STRING = String.raw`"[^"\\]*(?:\\.[^"\\]*)*"`;
const STRING_OR_BRACKET = new RegExp(String.raw`${STRING}|[[\]{}]`, "g");
const STRING_OR_NUMBER = new RegExp(String.raw`${STRING}|-?\d[\d.eE+-]*|NaN|-?Infinity`, "g");
const LONG_INTEGER = /(?:^|[\s:,[-])\d{16}/;
const NOT_FINITE = /NaN|Infinity/;

/**
 * JSON as Python writes it: `NaN` and `Infinity` are numbers, and an integer that a number cannot hold
 * becomes a bigint. Throws a SyntaxError that gives just the cause.
 */
export function parseJson(text: string): unknown {
  if (text.length > 2 * MAX_JSON_DEPTH) checkDepth(text);
  try {
    const value = JSON.parse(text);
    if (!LONG_INTEGER.test(text)) return value;
  } catch (error) {
    if (!NOT_FINITE.test(text)) throw error;
    // For its error, whose position is right because no length changes.
    JSON.parse(
      text.replace(STRING_OR_NUMBER, (token) => (/^-?[NI]/.test(token) ? "0".padEnd(token.length) : token)),
    );
  }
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

function checkDepth(text: string): void {
  let openings = 0;
  for (const bracket of "[{") {
    for (let at = text.indexOf(bracket); at >= 0; at = text.indexOf(bracket, at + 1)) openings++;
  }
  if (openings <= MAX_JSON_DEPTH) return;
  let depth = 0;
  for (const token of text.match(STRING_OR_BRACKET) ?? []) {
    if (token === "]" || token === "}") depth--;
    else if (token.length === 1 && ++depth > MAX_JSON_DEPTH) {
      throw new SyntaxError(`it is nested more than ${MAX_JSON_DEPTH} deep`);
    }
  }
}
