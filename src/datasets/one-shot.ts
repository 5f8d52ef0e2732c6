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
