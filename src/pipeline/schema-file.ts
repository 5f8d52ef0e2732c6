// biome-ignore-all lint/style/noRestrictedImports: loaded on demand, so the core still loads no I/O.
import { FormatError, messageOf } from "../errors.ts";
import { displayName } from "../io/location.ts";
import { readBytes } from "../io/read-bytes.ts";
import { decodeText } from "../io/text/decode-text.ts";
import type { Schema } from "../tensor/schema.ts";
import { defineSchema } from "../tensor/schema-tree.ts";

export async function readSchemaFile(location: string | URL): Promise<Schema> {
  const name = displayName(location);
  const text = await decodeText(await readBytes(location), { name });
  try {
    return defineSchema(JSON.parse(text));
  } catch (cause) {
    throw new FormatError("BAD_SCHEMA_FILE", `${name} is not a schema: ${messageOf(cause)}`, { cause });
  }
}
