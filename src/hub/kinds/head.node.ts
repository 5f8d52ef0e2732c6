import { LocalSource } from "../../io/local-source.node.ts";

const HEAD_BYTES = 256 << 10;

/** The start of a text file: enough to tell what it is. Empty if it cannot be read, which its reader will say. */
export async function headOf(path: string): Promise<string> {
  try {
    const source = new LocalSource(path);
    const info = await source.stat();
    const bytes = await source.read([0, Math.min(info.size, HEAD_BYTES)], info);
    // UTF-16 reads as its ASCII, which is all that is looked for.
    return new TextDecoder().decode(bytes).replaceAll("\0", "");
  } catch {
    return "";
  }
}
