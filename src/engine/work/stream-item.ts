const THROWN = "\0thrown";

/** Holds the position of a stream's item that could not be read, until `onError` is applied to it. */
export function badItem(thrown: unknown): unknown {
  return { [THROWN]: thrown };
}

/** The item; for a bad one, throws what the stream threw. */
export function openItem(item: unknown): unknown {
  if (typeof item === "object" && item !== null && THROWN in item) throw item[THROWN];
  return item;
}
