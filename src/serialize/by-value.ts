import { checkFunction } from "../checks.ts";

const copied = new WeakSet<object>();

/**
 * Makes a function or class travel as a copy, with the present values of the variables it uses, even though
 * workers could import it. Returns `fn` itself.
 *
 * @example
 * setVocabulary(words); // changes a variable of tokenizer.js, in this thread only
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
