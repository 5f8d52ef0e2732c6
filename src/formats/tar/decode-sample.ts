import { isPromise } from "../../awaitable.ts";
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
   * add decoders or replace ours. They may be async.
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

function badMember(place: string, cause: unknown): FormatError {
  return new FormatError(
    "BAD_MEMBER",
    `${place} could not be decoded: ${messageOf(cause).replace(/\.$/, "")}. ` +
      "Repair it, leave it out of columns, or give decode a function for it.",
    { cause },
  );
}

/** A promise only if a user's decoder gives one. */
export function decodeSample(
  sample: RawSample,
  shard: string,
  options: TarOptions,
  decoded = new Map<string, unknown>(),
): unknown {
  const { key, members } = sample;
  const { columns, decode } = options;
  const pending: Promise<unknown>[] = [];
  let current = ROW_FIELD;
  const member = (field: string) => {
    if (decoded.has(field)) return decoded.get(field);
    current = field;
    const bytes = members.get(field);
    if (!bytes) throw new Error("it is missing");
    const value = decodeMember(field, bytes, decode);
    decoded.set(field, value);
    if (isPromise(value)) {
      const fail = (cause: unknown) => Promise.reject(badMember(`${shard}: ${key}.${field}`, cause));
      pending.push(value.then((result) => decoded.set(field, result), fail));
    }
    return value;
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
    if (pending.length === 0) throw badMember(`${shard}: ${key}.${current}`, cause);
  }
  // The row is built again from the settled values, and any other fault then comes up again.
  if (pending.length > 0)
    return Promise.all(pending).then(() => decodeSample(sample, shard, options, decoded));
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
