import { andThen, isPromise } from "../../awaitable.ts";
import { checkFunction, invalid, isPlainObject } from "../../checks.ts";
import { FormatError, messageOf } from "../../errors.ts";
import { unpackBytes } from "../../io/compression.node.ts";
import { checkNames, missingColumn, setField } from "../columns.ts";
import { decodeField, extensionOf, kindOf } from "./fields.ts";
import type { RawSample } from "./sample-parser.ts";
import { decodeRow, isSavedRow, KEY_FIELD, ROW_FIELD } from "./saved-row.ts";

/** A sample of a shard: `__key__`, and a field for each member, named by what follows the key. */
export type TarSample = Record<string, unknown>;

/** Which members of a sample are read, and how. */
export interface TarOptions {
  /**
   * The fields to keep, in this order; `"__key__"` is one. A sample that lacks one is an error. `"jpg;png"` takes
   * the first of these that a sample has, and always calls it `jpg`.
   */
  readonly columns?: readonly string[];
  /**
   * By default `cls` becomes a number, `txt` a string, `json` its value and `npy` a tensor, also behind `.gz` or `.zst`;
   * all else, images too, stays bytes. `false` leaves everything as bytes. Functions, by field or extension,
   * add decoders or replace ours. They may be async.
   */
  readonly decode?: boolean | Readonly<Record<string, (bytes: Uint8Array) => unknown>>;
}

export interface Decoding extends TarOptions {
  /** Whether writeShards made the shard. It once stored a row's bytes under a name ending in ".zst", to come back as they were. */
  readonly isSaved?: boolean;
}

export const TAR_OPTIONS = ["columns", "decode"];

export function checkTarOptions(where: string, { columns, decode = true }: TarOptions): TarOptions {
  checkNames(where, "columns", columns);
  checkNames(
    where,
    "columns",
    columns?.map((column) => column.split(";")[0]),
  );
  if (typeof decode !== "boolean") {
    if (!isPlainObject(decode))
      throw invalid(where, "decode", "true, false or functions by extension", decode);
    for (const [name, decoder] of Object.entries(decode)) checkFunction(where, `decode.${name}`, decoder);
  }
  return { columns, decode };
}

function decodeMember(field: string, bytes: Uint8Array, options: Decoding): unknown {
  const { decode, isSaved } = options;
  if (!decode) return bytes;
  if (decode !== true) {
    const name = [field, extensionOf(field)].find((name) => Object.hasOwn(decode, name));
    if (name !== undefined) return decode[name](bytes);
  }
  const [, inner, suffix] = /^(.*)\.(gz|zst)$/.exec(field) ?? [];
  if (suffix === "gz" || (suffix && !isSaved)) {
    const unpacked = unpackBytes(bytes, suffix === "gz" ? "gzip" : "zstd");
    return andThen(unpacked, (contents) => decodeMember(inner, contents, options));
  }
  const kind = kindOf(field);
  return kind ? decodeField(kind, bytes) : bytes;
}

/** The first of a column's alternatives that there is; else the column as it is written. */
function chooseField(column: string, has: (field: string) => boolean): string {
  return has(column) ? column : (column.split(";").find(has) ?? column);
}

function badMember(place: string, cause: unknown): FormatError {
  return new FormatError(
    "BAD_MEMBER",
    `${place} could not be decoded: ${messageOf(cause).replace(/\.$/, "")}. ` +
      "Repair it, leave it out of columns, or give decode a function for it.",
    { cause },
  );
}

/** A promise only if a decoder gives one. */
export function decodeSample(
  sample: RawSample,
  shard: string,
  options: Decoding,
  decoded = new Map<string, unknown>(),
): unknown {
  const { key, members } = sample;
  const { columns, decode } = options;
  const wanted = columns?.map((column) => chooseField(column, (field) => members.has(field)));
  const pending: Promise<unknown>[] = [];
  let current = ROW_FIELD;
  const decoding = members.has(ROW_FIELD) && !options.isSaved ? { ...options, isSaved: true } : options;
  const member = (field: string) => {
    if (decoded.has(field)) return decoded.get(field);
    current = field;
    const bytes = members.get(field);
    if (!bytes) throw new Error("it is missing");
    const value = decodeMember(field, bytes, decoding);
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
    if (isSavedRow(json))
      row = decodeRow(
        json,
        member,
        columns?.flatMap((column) => [column, ...column.split(";")]),
      );
    else {
      const fields: TarSample = { [KEY_FIELD]: key };
      for (const field of members.keys())
        setField(fields, field, !wanted || wanted.includes(field) ? member(field) : null);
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
  for (const column of columns) {
    const name = chooseField(column, (field) => Object.hasOwn(fields, field));
    if (name !== KEY_FIELD && !Object.hasOwn(fields, name)) {
      const advice = " The members of a sample must be neighbours, as tar --sort=name stores them.";
      throw missingColumn(`${shard}: the sample ${key}`, name, Object.keys(fields), advice);
    }
    setField(chosen, name === column ? name : column.split(";")[0], name === KEY_FIELD ? key : fields[name]);
  }
  return chosen;
}
