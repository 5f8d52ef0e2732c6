// How any row becomes standard members, and comes back equal. A field that is named for its format (`jpg`, `cls`,
// `depth.npy`) is a member of that name. The rest of the row is the member "row.json": there each array or
// byte string is replaced by the name of its own member, and a list of paths tells what JSON cannot.
import { isPlainObject, show } from "../../checks.ts";
import { startsWithBytes } from "../../io/bytes.ts";
import { MAX_JSON_DEPTH } from "../../io/text/json.ts";
import { portable, portableNamed } from "../../portable.ts";
import { blockOf, type ImageLike } from "../../tensor/block.ts";
import { dtypeOf } from "../../tensor/dtype.ts";
import { isTensor, type Tensor } from "../../tensor/tensor.ts";
import { encodeNpy } from "../numpy/npy.ts";
import { extensionOf, kindOf } from "./fields.ts";

export const KEY_FIELD = "__key__";
export const ROW_FIELD = "row.json";
const LAYOUT_FIELD = "__batchmill__";
const VERSION = 1;

/** Extensions that Python's reader parses or unpacks, so that other bytes must not be stored under them. */
const PARSED_ELSEWHERE = ["id", "index", "inx", "gz", "zst"];
const IMAGE_EXTENSION = /^(jpe?g|png|webp)$/;

type Path = (string | number)[];
/** "member" is the value that a member decodes to; "array" and "image" are made from a .npy member. */
type Special = "member" | "array" | "image" | "bigint" | "number" | "date" | "undefined";

interface Layout {
  readonly version: number;
  /** Present when the row is not an object, and so is stored under "value". */
  readonly wrapped?: true;
  readonly types: [Path, Special][];
}

const encoder = new TextEncoder();

/** The members of a row, without its key. Throws a TypeError that gives just the cause. */
export function encodeRow(row: unknown): Map<string, Uint8Array> {
  const wrapped = !isPlainObject(row) || Object.hasOwn(row, LAYOUT_FIELD);
  const fields = wrapped ? { value: row } : (row as Record<string, unknown>);
  const members = new Map<string, Uint8Array>();
  for (const [name, value] of Object.entries(fields)) {
    const bytes = wrapped ? undefined : asNamed(name, value);
    if (bytes) members.set(name, bytes);
  }
  const named = new Set(members.keys());
  const count = Object.keys(fields).length;
  if (Object.hasOwn(fields, KEY_FIELD) && named.size === count - 1 && named.size > 0) return members;

  const types: Layout["types"] = [];
  const special = (path: Path, type: Special, json: unknown) => {
    types.push([path, type]);
    return json;
  };
  const store = (path: Path, type: Special, extension: string, bytes: Uint8Array) => {
    const stem = path.join("_").toLowerCase().replace(/\W/g, "_").replace(/^_+/, "").slice(0, 60) || "value";
    let name = `${stem}.${extension}`;
    for (let copy = 2; members.has(name); copy++) name = `${stem}_${copy}.${extension}`;
    members.set(name, bytes);
    return special(path, type, name);
  };
  const visit = (value: unknown, path: Path): unknown => {
    if (path.length === 1 && named.has(path[0] as string)) return special(path, "member", path[0]);
    if (isJsonScalar(value)) return value;
    if (typeof value === "number")
      return special(path, "number", Object.is(value, -0) ? "-0" : String(value));
    if (typeof value === "bigint") {
      return special(path, "bigint", Number.isSafeInteger(Number(value)) ? Number(value) : String(value));
    }
    if (value === undefined) return special(path, "undefined", null);
    if (value instanceof Date) return special(path, "date", value.toJSON());
    if (dtypeOf(value) === "uint8") {
      return store(path, "member", imageExtension(value as Uint8Array) ?? "bin", copyOf(value as Uint8Array));
    }
    const block = blockOf(value);
    if (block)
      return store(
        path,
        isTensor(value) ? "member" : dtypeOf(value) ? "array" : "image",
        "npy",
        encodeNpy(block),
      );
    if (path.length >= MAX_JSON_DEPTH) {
      throw new TypeError(`${path[0]} contains itself, or is nested more than ${MAX_JSON_DEPTH} deep`);
    }
    if (Array.isArray(value)) return Array.from(value, (item, at) => visit(item, [...path, at]));
    if (isPlainObject(value)) {
      return Object.fromEntries(
        Object.entries(value).map(([name, item]) => [name, visit(item, [...path, name])]),
      );
    }
    throw new TypeError(`${path.join(".")} is ${show(value)}`);
  };
  const json = visit(fields, []) as object;
  const layout: Layout = { version: VERSION, wrapped: wrapped || undefined, types };
  return members.set(ROW_FIELD, encoder.encode(JSON.stringify({ ...json, [LAYOUT_FIELD]: layout })));
}

// A copy, since the source may fill the same memory again for its next row.
function copyOf(bytes: Uint8Array): Uint8Array {
  return new Uint8Array(bytes);
}

function isJsonScalar(value: unknown): boolean {
  if (typeof value !== "number")
    return value === null || typeof value === "string" || typeof value === "boolean";
  return Math.abs(value) <= Number.MAX_SAFE_INTEGER && !Object.is(value, -0);
}

function isJson(value: unknown, depth = 0): boolean {
  if (!Array.isArray(value) && !isPlainObject(value)) return isJsonScalar(value);
  const items = Array.isArray(value) ? [...value] : Object.values(value);
  return depth < MAX_JSON_DEPTH && items.every((item) => isJson(item, depth + 1));
}

function imageExtension(bytes: Uint8Array): string | undefined {
  if (startsWithBytes(bytes, [0xff, 0xd8, 0xff])) return "jpg";
  return startsWithBytes(bytes, [0x89, 0x50, 0x4e, 0x47]) ? "png" : undefined;
}

/** The bytes of a field, if a member of its name decodes to its value. */
function asNamed(name: string, value: unknown): Uint8Array | undefined {
  if (!/^[a-z0-9][a-z0-9_.-]*$/.test(name) || name === ROW_FIELD) return undefined;
  switch (kindOf(name)) {
    case "integer":
      return Number.isSafeInteger(value) && isJsonScalar(value) ? encoder.encode(String(value)) : undefined;
    case "text": {
      // These would be taken for a byte-order mark or for a binary file, or have no UTF-8 form.
      const isPlain = typeof value === "string" && !/^\ufeff|[^\P{Cc}\t\n\r]|\p{Surrogate}/u.test(value);
      return isPlain ? encoder.encode(value) : undefined;
    }
    case "json":
      return isJson(value) ? encoder.encode(JSON.stringify(value)) : undefined;
    case "npy":
      return isTensor(value) ? encodeNpy(value) : undefined;
  }
  const extension = extensionOf(name);
  if (!(value instanceof Uint8Array) || PARSED_ELSEWHERE.includes(extension)) return undefined;
  return imageExtension(value) && !IMAGE_EXTENSION.test(extension) ? undefined : copyOf(value);
}

/** Whether a decoded "row.json" is one that {@link encodeRow} made. */
export function isSavedRow(json: unknown): json is Record<string, unknown> {
  return isPlainObject(json) && isPlainObject(json[LAYOUT_FIELD]);
}

/** The row again, made of `json`. Only the members of `columns`, if given, are asked for. */
export function decodeRow(
  { [LAYOUT_FIELD]: layout, ...fields }: Record<string, unknown>,
  member: (field: string) => unknown,
  columns?: readonly string[],
): unknown {
  const { version, wrapped, types } = layout as Layout;
  if (version !== VERSION) throw new Error(`it has version ${version}, which needs a newer batchmill`);
  for (const [path, type] of types) {
    if (columns && !wrapped && !columns.includes(path[0] as string)) continue;
    let holder = fields;
    for (const [depth, step] of path.entries()) {
      // Own fields only, so that no file can reach a prototype.
      if (!Object.hasOwn(holder, step)) throw new Error(`it has no ${path.join(".")}`);
      if (depth < path.length - 1) holder = holder[step] as Record<string, unknown>;
      else holder[step] = revive(holder[step] as string, type, member);
    }
  }
  return wrapped ? fields.value : fields;
}

function revive(json: string, type: Special, member: (field: string) => unknown): unknown {
  switch (type) {
    case "member":
      return member(json);
    case "array":
      return (member(json) as Tensor).data;
    case "image": {
      const { shape, data } = member(json) as Tensor<"uint8">;
      const [height, width, channels] = shape;
      const Image = (portableNamed("Image") ?? SavedImage) as typeof SavedImage;
      return new Image({ width, height, channels, data });
    }
    case "bigint":
      return BigInt(json);
    case "number":
      return Number(json);
    case "date":
      return new Date(json ?? Number.NaN);
    case "undefined":
      return undefined;
  }
}

/** Stands in for `Image` where batchmill/vision is not loaded. Transforms and collation go by the brand. */
class SavedImage implements ImageLike {
  readonly width: number;
  readonly height: number;
  readonly channels: number;
  readonly data: Uint8Array;

  constructor({ width, height, channels, data }: ImageLike) {
    this.width = width;
    this.height = height;
    this.channels = channels;
    this.data = data;
  }
}

Object.defineProperty(SavedImage.prototype, Symbol.for("batchmill.image"), { value: true });

portable(import.meta.url, { SavedImage });
