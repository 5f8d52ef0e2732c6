import { BatchmillError, FormatError, messageOf } from "../../errors.ts";

export function damagedFile(path: string, reason: string, cause?: unknown): FormatError {
  const message = `${path} cannot be used: ${reason.replace(/\.$/, "")}. Delete it and fetch it again.`;
  return new FormatError("DAMAGED_DATASET", message, cause === undefined ? {} : { cause });
}

/** Runs a parser of a published binary file, and blames that file for whatever it throws. */
export function parsing<T>(path: string, parse: () => T): T {
  try {
    return parse();
  } catch (cause) {
    throw cause instanceof BatchmillError ? cause : damagedFile(path, messageOf(cause), cause);
  }
}

/** A fault in a file that people write or export. `place` names the file, and the spot in it. */
export function invalidAnnotation(place: string, reason: string, advice = "Correct the file."): FormatError {
  return new FormatError("INVALID_ANNOTATION", `${place}: ${reason.replace(/\.$/, "")}. ${advice}`);
}
