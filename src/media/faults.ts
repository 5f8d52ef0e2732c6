// Parsers say only what is wrong. `naming` adds the file, the kind of media and the way out.
import { FormatError } from "../errors.ts";

type Kind = "EMPTY" | "DAMAGED" | "TRUNCATED" | "UNSUPPORTED" | "TOO_LARGE" | "OUT_OF_RANGE";

export class Fault extends Error {
  readonly kind: Kind;
  readonly wayOut: string;

  constructor(kind: Kind, reason: string, wayOut = "Repair or remove it.") {
    super(reason);
    this.kind = kind;
    this.wayOut = wayOut;
  }
}

export const damaged = (reason: string): Fault => new Fault("DAMAGED", reason);

type Media = "AUDIO" | "VIDEO";

export function named(media: Media, name: string, error: unknown): unknown {
  if (!(error instanceof Fault)) return error;
  const message = `${name} could not be decoded: ${error.message}. ${error.wayOut}`;
  return new FormatError(`${media}_${error.kind}`, message);
}

export async function naming<T>(media: Media, name: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw named(media, name, error);
  }
}
