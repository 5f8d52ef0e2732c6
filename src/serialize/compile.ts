// Turns a function's text back into a function.
import type { Code } from "./packet.ts";
import type { Callable } from "./reflect.ts";

/** What the text of a class with private members was given, to reach them from outside. */
export interface PrivateAccess {
  /** The instance's private fields; methods need no copying. */
  readonly names: readonly string[];
  readonly hasInstanceMembers: boolean;
  has(instance: object): boolean;
  read(instance: object): unknown[];
  write(instance: object, values: readonly unknown[]): void;
  writeStatics(values: readonly unknown[]): void;
  /** While on, the class's constructor and field initialisers do nothing but add the private members. */
  setBlank(blank: boolean): void;
  /** Evaluates text where the private names are in scope. */
  evaluate(text: string): unknown;
}

export interface Compiled {
  readonly fn: Callable;
  /** Takes a value for each captured variable, and gives them to those that were not settled. */
  assign(...values: unknown[]): void;
}

export const privateAccess = new WeakMap<object, PrivateAccess>();

/** The functions that were made here from their text. */
export const copies = new WeakSet<object>();

/**
 * Captured variables whose values are known when their function is made. They become parameters that nothing else
 * assigns, so V8 takes them for constants, as it does the original's.
 */
export type Settled = ReadonlyMap<string, unknown>;

type Factory = (...args: unknown[]) => [Callable, Compiled["assign"], PrivateAccess | undefined];

// biome-ignore lint/security/noGlobalEval: running the user's own function in a worker is this file's job
const evaluateGlobally = (text: string): unknown => globalThis.eval(text);

export function compile(
  code: Code,
  needs: readonly unknown[],
  settled: Settled = new Map(),
  evaluate = evaluateGlobally,
): Compiled {
  const { prefix, variables } = code;
  const later = variables.map((name) => (settled.has(name) ? "" : name));
  const locals = [...later.filter(Boolean), `${prefix}access`, `${prefix}blank`];
  const head = `(function(${[prefix, ...settled.keys()]}){${code.strict ? '"use strict";' : ""}var ${locals};return[`;
  // The padding and the sourceURL make stack traces name the user's file and line.
  const indent = Math.max(0, code.column - (code.line === 0 ? head.length : 0));
  const padding = "\n".repeat(code.line) + " ".repeat(indent);
  const tail = `,function(){[${later}]=arguments},${prefix}access]})\n//# sourceURL=${code.url}`;
  const [fn, assign, access] = (evaluate(head + padding + code.text + tail) as Factory)(
    needs,
    ...settled.values(),
  );
  copies.add(fn);
  if (access) privateAccess.set(fn, access);
  return { fn, assign };
}
