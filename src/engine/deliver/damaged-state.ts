// Checks of what a state holds.
import { show } from "../../checks.ts";
import { StateError } from "../../errors.ts";

export const isCount = (value: unknown) => Number.isSafeInteger(value) && (value as number) >= 0;

export const isList = (list: unknown, isItem: (item: unknown) => boolean) =>
  Array.isArray(list) && list.every(isItem);

export function damagedState(field: string, value: unknown): StateError {
  return new StateError("STATE_MALFORMED", `The state is damaged: its ${field} is ${show(value)}.`);
}
