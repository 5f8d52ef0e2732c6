import { IoError } from "../../errors.ts";
import { collectBytes } from "../bytes.ts";
import { httpBytes } from "../http.ts";
import type { RemoteOptions } from "../remote.ts";
import { parseS3Address, s3Endpoint, s3Escape } from "../s3.ts";

/** The keys that start as the address's does, by ListObjectsV2. Unless `deep`, none with a further "/". */
export async function listKeys(address: string, deep: boolean, options: RemoteOptions): Promise<string[]> {
  const { SaxesParser } = await import("saxes");
  const prefix = parseS3Address(address).key;
  const keys: string[] = [];
  const tokens = new Set<string>();
  for (let token: string | undefined = ""; token !== undefined;) {
    const fields = {
      "continuation-token": token,
      delimiter: deep ? "" : "/",
      "encoding-type": "url",
      "list-type": "2",
      prefix,
    };
    const query = Object.entries(fields).flatMap(([field, value]) =>
      value ? `${field}=${s3Escape(value)}` : [],
    );
    const endpoint = s3Endpoint(address, options, `?${query.join("&")}`);
    const xml = new TextDecoder().decode(await collectBytes(httpBytes(endpoint, options)));

    const texts = new Map<string, string[]>();
    const parser = new SaxesParser();
    let text = "";
    let isWellFormed = true;
    parser.on("opentag", () => (text = ""));
    parser.on("text", (more) => (text += more));
    parser.on("closetag", ({ name }) => texts.get(name)?.push(text) ?? texts.set(name, [text]));
    parser.on("error", () => (isWellFormed = false));
    parser.write(xml).close();

    tokens.add(token);
    const isLast = texts.get("IsTruncated")?.[0] !== "true";
    token = isLast ? undefined : (texts.get("NextContinuationToken")?.[0] ?? "");
    if (!isWellFormed || !texts.has("ListBucketResult") || (token !== undefined && tokens.has(token))) {
      throw new IoError(
        "HTTP_ERROR",
        `${endpoint.name} could not be listed: the store does not answer as ListObjectsV2 should. Name the files with braces or a list.`,
      );
    }
    // Not every store escapes the keys when it is asked to.
    const isEscaped = texts.get("EncodingType")?.[0] === "url";
    for (const key of texts.get("Key") ?? [])
      keys.push(isEscaped ? decodeURIComponent(key.replaceAll("+", " ")) : key);
  }
  return keys;
}
