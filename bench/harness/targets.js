function target(relation, holds) {
  /** `value` is NaN where a contender did not run; the target is then neither met nor missed. */
  return (claim, value, goal, unit = "×") => {
    const outcome = Number.isFinite(value) && {
      value: Number(value.toPrecision(4)),
      met: holds(value, goal),
    };
    return { claim, relation, goal, unit, ...outcome };
  };
}

export const atLeast = target("at least", (value, goal) => value >= goal);
export const atMost = target("at most", (value, goal) => value <= goal);
export const over = target("over", (value, goal) => value > goal);
export const under = target("under", (value, goal) => value < goal);

/** A ratio that is worth showing and has no target. */
export const shown = (claim, value, unit) =>
  target(undefined, () => undefined)(claim, value, undefined, unit);
