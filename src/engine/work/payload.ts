/** The user's datasets, streams and functions, by name. Each worker receives them once, when it starts. */
export type Payload = Record<string, unknown>;

/** The name of a `T` in the payload. Tasks hold these, and so stay plain data. */
export type Handle<T> = string & { readonly type?: T };

/** The name of a `DataLoader`'s dataset or stream, which a serializer carries. */
export const SOURCE = "dataset";

export function lookUp<T>(payload: Payload, handle: Handle<T>): T {
  return payload[handle] as T;
}
