// Puts a refusal in the user's terms: the path to the value, and no step of it inside a package.
import { messageOf, SerializationError } from "../errors.ts";
import { PER_WORKER, Refusal } from "./description.ts";

/** One value on the way to the one that was refused. */
export interface Step {
  /** How its holder names it. Values that only stand for others have no name. */
  readonly label: string | undefined;
  /** The package that made it, or the empty string for a function of the user's. */
  readonly madeBy: string | undefined;
}

export function explain(root: string, steps: readonly Step[], error: unknown): SerializationError {
  const lastOfUser = steps.findLastIndex(({ madeBy }) => madeBy === "");
  const inPackage = steps.findIndex(({ madeBy }, index) => madeBy && index > lastOfUser);
  const path = pathOf(root, steps);
  const refusal =
    error instanceof Refusal
      ? new SerializationError(
          error.code,
          `${path} ${error.message}`,
          error.cause ? { cause: error.cause } : {},
        )
      : new SerializationError("NOT_SERIALIZABLE", `${path} could not be copied: ${messageOf(error)}`, {
          cause: error,
        });
  if (inPackage < 0) return refusal;
  const text = `was made by ${steps[inPackage].madeBy}, and is tied to this thread; ${PER_WORKER}`;
  return new SerializationError(refusal.code, `${pathOf(root, steps.slice(0, inPackage + 1))} ${text}`);
}

function pathOf(root: string, steps: readonly Step[]): string {
  let path = root;
  let wasPhrase = false;
  for (const { label } of steps) {
    if (!label) continue;
    const isPhrase = !/^[.[]/.test(label);
    if (path === "") path = label.replace(/^\./, "");
    else path += isPhrase || wasPhrase ? ` → ${label}` : label;
    wasPhrase = isPhrase;
  }
  return path;
}
