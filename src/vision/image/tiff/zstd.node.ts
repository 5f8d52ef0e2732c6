export async function unpackZstd(block: Uint8Array): Promise<Uint8Array> {
  const { unpackBytes } = await import("../../../io/compression.node.ts");
  return unpackBytes(block, "zstd");
}
