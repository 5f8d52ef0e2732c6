export async function unpackZstd(): Promise<Uint8Array> {
  throw new Error("zstd is read only in Node");
}
