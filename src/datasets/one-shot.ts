import type { AnyIterable } from "./stream.ts";

/** Generator objects, Node streams and web streams: they are read once, and cannot leave their thread. */
export function isOneShot(source: unknown): boolean {
  if (typeof source !== "object" || source === null) return false;
  const { pipe, getReader, [Symbol.toStringTag]: tag } = source as Record<PropertyKey, unknown>;
  return (
    typeof pipe === "function" ||
    typeof getReader === "function" ||
    /(Generator|Iterator( Helper)?)$/.test(String(tag))
  );
}

/**
 * An iterator whose `return` releases a Node or web stream at once. Their own iterators first wait for the read
 * under way, which is for ever if the stream has fallen silent.
 */
export function iteratorOf(source: AnyIterable<unknown>): Iterator<unknown> | AsyncIterator<unknown> {
  if (Symbol.iterator in source) return source[Symbol.iterator]();
  const stream = source as Partial<ReadableStream & { pipe(): unknown; destroy(): unknown }>;
  const done = { done: true, value: undefined } as const;
  if (typeof stream.getReader === "function") {
    const reader = stream.getReader();
    return {
      next: () => reader.read() as Promise<IteratorResult<unknown>>,
      return: () => reader.cancel().then(() => done),
    };
  }
  const iterator = source[Symbol.asyncIterator]();
  if (typeof stream.pipe !== "function") return iterator;
  // Between reads the stream's own clean-up works, and is gentler: it leaves a server able to answer a request.
  let betweenReads = false;
  return {
    async next() {
      betweenReads = false;
      const step = await iterator.next();
      betweenReads = true;
      return step;
    },
    async return() {
      if (!betweenReads) stream.destroy?.();
      return (await iterator.return?.()) ?? done;
    },
  };
}
