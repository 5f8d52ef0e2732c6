import { checkFunction } from "../checks.ts";

const copied = new WeakSet<object>();

/**
 * Makes a function or class travel as a copy, with the present values of the variables it uses, even though
 * the other side could import it. Returns `fn` itself. Workers get copies of your own modules' functions anyway, so
 * this is for a package's, and for {@link serialize}.
 *
 * @example
 * setVocabulary(words); // changes a variable of the package, in this thread only
 * const dataset = { length: lines.length, get: (i) => encode(lines[i]) };
 * byValue(encode);
 */
export function byValue<
  F extends ((...args: never[]) => unknown) | (abstract new (...args: never[]) => unknown),
>(fn: F): F {
  copied.add(checkFunction("byValue", "fn", fn));
  return fn;
}

/** @internal */
export const isByValue = (value: unknown): boolean => copied.has(value as object);
