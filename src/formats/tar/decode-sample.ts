import { checkFunction, invalid, isPlainObject } from "../../checks.ts";
import { FormatError, messageOf } from "../../errors.ts";
import { decodeField, extensionOf, kindOf } from "../../io/shards/fields.ts";
import { decodeRow, isSavedRow, KEY_FIELD, ROW_FIELD } from "../../io/shards/saved-row.ts";
import { gunzipSync } from "../../io/zlib.node.ts";
import { checkNames, missingColumn, setField } from "../columns.ts";
import type { RawSample } from "./sample-parser.ts";

/** A sample of a shard: `__key__`, and a field for each member, named by what follows the key. */
export type TarSample = Record<string, unknown>;

export interface TarOptions {
  /** The fields to keep, in this order; `"__key__"` is one. A sample that lacks one is an error. */
  readonly columns?: readonly string[];
  /**
   * By default `cls` becomes a number, `txt` a string, `json` its value and `npy` a tensor, also behind `.gz`;
   * all else, images too, stays bytes. `false` leaves everything as bytes. Functions, by field or extension,
   * add decoders or replace ours.
   */
  readonly decode?: boolean | Readonly<Record<string, (bytes: Uint8Array) => unknown>>;
}

export const TAR_OPTIONS = ["columns", "decode"];

export function checkTarOptions(where: string, { columns, decode = true }: TarOptions): TarOptions {
  checkNames(where, "columns", columns);
  if (typeof decode !== "boolean") {
    if (!isPlainObject(decode))
      throw invalid(where, "decode", "true, false or functions by extension", decode);
    for (const [name, decoder] of Object.entries(decode)) checkFunction(where, `decode.${name}`, decoder);
  }
  return { columns, decode };
}

function decodeMember(field: string, bytes: Uint8Array, decode: TarOptions["decode"]): unknown {
  if (!decode) return bytes;
  if (decode !== true) {
    const name = [field, extensionOf(field)].find((name) => Object.hasOwn(decode, name));
    if (name !== undefined) return decode[name](bytes);
  }
  if (field.endsWith(".gz")) return decodeMember(field.slice(0, -".gz".length), gunzipSync(bytes), decode);
  const kind = kindOf(field);
  return kind ? decodeField(kind, bytes) : bytes;
}

export function decodeSample(
  { key, members }: RawSample,
  shard: string,
  { columns, decode }: TarOptions,
): unknown {
  let current = ROW_FIELD;
  const member = (field: string) => {
    current = field;
    const bytes = members.get(field);
    if (!bytes) throw new Error("it is missing");
    return decodeMember(field, bytes, decode);
  };
  let row: unknown;
  try {
    const saved = decode && members.get(ROW_FIELD);
    const json = saved && decodeField("json", saved);
    if (isSavedRow(json)) row = decodeRow(json, member, columns);
    else {
      const fields: TarSample = { [KEY_FIELD]: key };
      for (const field of members.keys())
        setField(fields, field, !columns || columns.includes(field) ? member(field) : null);
      row = fields;
    }
  } catch (cause) {
    throw new FormatError(
      "BAD_MEMBER",
      `${shard}: ${key}.${current} could not be decoded: ${messageOf(cause).replace(/\.$/, "")}. ` +
        "Repair it, leave it out of columns, or give decode a function for it.",
      { cause },
    );
  }
  if (!columns) return row;

  const chosen: TarSample = {};
  const fields = Object(row) as TarSample;
  for (const name of columns) {
    if (name !== KEY_FIELD && !Object.hasOwn(fields, name)) {
      const advice = " The members of a sample must be neighbours, as tar --sort=name stores them.";
      throw missingColumn(`${shard}: the sample ${key}`, name, Object.keys(fields), advice);
    }
    setField(chosen, name, name === KEY_FIELD ? key : fields[name]);
  }
  return chosen;
}
