const SURROGATE = /[\ud800-\udfff]/;

/** Python's order of strings. JavaScript's own puts emoji and rare CJK before U+E000 to U+FFFF. */
export function compareCodePoints(a: string, b: string): number {
  let at = 0;
  while (at < a.length && a.charCodeAt(at) === b.charCodeAt(at)) at++;
  return (a.codePointAt(at) ?? -1) - (b.codePointAt(at) ?? -1);
}

/** Sorts in place, with the much faster built-in order where that is the same. */
export function sortByCodePoint(names: string[]): string[] {
  return names.some((name) => SURROGATE.test(name)) ? names.sort(compareCodePoints) : names.sort();
}
