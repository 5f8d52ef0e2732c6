// What a member's extension says about its bytes, as WebDataset has it.
import { show } from "../../checks.ts";
import { unicodeDecoder } from "../../io/text/decode-text.ts";
import { detectEncoding } from "../../io/text/encoding.ts";
import { parseJson } from "../../io/text/json.ts";
import { decodeNpy } from "../numpy/npy-values.ts";

export type FieldKind = "integer" | "text" | "json" | "npy";

const KINDS = new Map<string, FieldKind>([
  ["cls", "integer"],
  ["cls2", "integer"],
  ["txt", "text"],
  ["text", "text"],
  ["transcript", "text"],
  ["json", "json"],
  ["jsn", "json"],
  ["npy", "npy"],
]);

export function extensionOf(field: string): string {
  return field.slice(field.lastIndexOf(".") + 1);
}

/** Undefined for bytes that stay as they are. */
export function kindOf(field: string): FieldKind | undefined {
  return KINDS.get(extensionOf(field));
}

/** A member's sample and field: its name is cut at the first dot of its last part. Undefined if it is no part of one. */
export function splitMemberName(name: string): [key: string, field: string] | undefined {
  const base = name.lastIndexOf("/") + 1;
  const dot = name.indexOf(".", base);
  if (dot <= base || /^(\.\/)?__([^/]*__($|\/)|MACOSX\/)/.test(name)) return undefined;
  return [name.slice(0, dot), name.slice(dot + 1).toLowerCase()];
}

/** Throws an error that gives just the cause. */
export function decodeField(kind: FieldKind, bytes: Uint8Array): unknown {
  if (kind === "npy") return decodeNpy(bytes, "it");
  const encoding = detectEncoding(bytes, { name: "its text" });
  const text = unicodeDecoder(encoding)?.(bytes.subarray(encoding.markLength));
  if (text === undefined) throw new Error("it is not UTF-8 or UTF-16 text");
  if (kind === "text") return text;
  if (kind === "json") return parseJson(text);
  if (/^\s*[+-]?\d+\s*$/.test(text) && Number.isSafeInteger(Number(text))) return Number(text);
  throw new Error(`${show(text)} is not an integer that a number can hold`);
}
