/** A chain as it was written: each call, and the chain that it was made on. */
export interface Call {
  /** The method's name. */
  readonly op: string;
  readonly args: readonly unknown[];
  /** Absent on "from", whose arguments are the source, its options and any child samplers. */
  readonly input?: Call;
  /** The other chains of a concat, zip or mix. */
  readonly others?: readonly Call[];
}

/** The calls from the source on, leaving out other chains that were joined in. */
export function callsOf(last: Call): Call[] {
  const calls: Call[] = [];
  for (let call: Call | undefined = last; call; call = call.input) calls.unshift(call);
  return calls;
}

/** Every call, in joined chains too. */
export function allCallsOf(last: Call): Call[] {
  return callsOf(last).flatMap((call) => [...(call.others ?? []).flatMap(allCallsOf), call]);
}

/** The "from" calls, in joined chains too. */
export function rootsOf(last: Call): Call[] {
  return allCallsOf(last).filter(({ input }) => !input);
}

/** The same chain on another "from". */
export function withRoot(last: Call, root: Call): Call {
  return last.input ? { ...last, input: withRoot(last.input, root) } : root;
}
