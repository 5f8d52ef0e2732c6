// The library's view of a batch's column, as one of ours. Both lie on the bytes that were read.
import { type Batch, type DataType, Type } from "@uwdata/flechette";
import { type DataOf, dtypeOf } from "../../tensor/dtype.ts";
import type { Column, Numbers } from "../table/column.ts";
import { isDType } from "../table/column-type.ts";
import { plainValue } from "../table/plain-value.ts";
import { arrowType } from "./arrow-types.ts";

type Values = Batch<unknown>;

const TOO_SHORT = "a column is shorter than it claims";

function bitsOf(bitmap: Uint8Array, length: number, flip: 0 | 1): Uint8Array {
  const bytes = new Uint8Array(length);
  for (let at = 0; at < length; at++) bytes[at] = ((bitmap[at >> 3] >> (at & 7)) & 1) ^ flip;
  return bytes;
}

function nullsOf({ nullCount, validity, length }: Values): Uint8Array | undefined {
  return nullCount > 0 && validity ? bitsOf(validity, length, 1) : undefined;
}

/** The library trusts a batch's lengths and offsets, and would give `undefined` for what lies past them. */
export function checkBatch(batch: Values): void {
  const { length, nullCount, validity, values, offsets, children, sizes } = batch;
  const type = batch.type as DataType;
  const stride = "stride" in type ? type.stride : 1;
  const size = (values ?? children?.[0])?.length ?? length;
  const hasOffsets = offsets && !sizes && type.typeId !== Type.Union;
  let isSound = !(nullCount > 0 && validity && validity.length * 8 < length);
  if (hasOffsets && length > 0) {
    isSound &&= offsets[0] >= 0 && offsets[length] <= size;
    for (let at = 0; at < length && isSound; at++) isSound = offsets[at] <= offsets[at + 1];
  } else if (type.typeId === Type.Bool) isSound &&= size * 8 >= length;
  else if (!offsets && type.typeId !== Type.RunEndEncoded) isSound &&= size >= length * stride;
  if (!isSound) throw new Error(TOO_SHORT);
  for (const child of children ?? []) checkBatch(child);
}

/** The library divides decimals in two steps, which makes 1.3599999999999999 of 1.36. */
export function roundDecimalsOnce(batch: Values): void {
  const type = batch.type as DataType;
  const { decimal } = batch as { decimal?: (values: unknown, row: number) => bigint };
  if (type.typeId === Type.Decimal && decimal)
    batch.value = (row) => Number(decimal(batch.values, row)) / 10 ** type.scale;
  for (const child of batch.children ?? []) roundDecimalsOnce(child);
}

function offsetsOf({ offsets, length, type }: Values): Int32Array | undefined {
  const { typeId, stride } = type as DataType & { stride: number };
  if (typeId === Type.FixedSizeList) return new Int32Array(length + 1).map((_, row) => row * stride);
  if (offsets instanceof BigInt64Array)
    return offsets[length] < 2 ** 31 ? Int32Array.from(offsets, Number) : undefined;
  return offsets;
}

function numbersOf(batch: Values): Numbers | undefined {
  const { typeId } = batch.type as DataType;
  const dtype = arrowType(batch.type as DataType);
  if (!isDType(dtype) || typeId === Type.Dictionary || typeId === Type.RunEndEncoded) return undefined;
  let values = batch.values as DataOf;
  if (dtype === "bool") values = bitsOf(values as Uint8Array, batch.length, 0);
  else if (dtypeOf(values) !== dtype)
    values = new Float32Array(batch.length).map((_, row) => batch.value(row) as number);
  return { kind: "numbers", dtype, values, nulls: nullsOf(batch) };
}

export function arrowColumn(batch: Values, typed: boolean): Column {
  const { typeId } = batch.type as DataType;
  const isText = typeId === Type.Utf8 || typeId === Type.LargeUtf8;
  const isList = typeId === Type.List || typeId === Type.LargeList || typeId === Type.FixedSizeList;
  const offsets = isText || isList ? offsetsOf(batch) : undefined;
  if (offsets && isText)
    return {
      kind: "text",
      bytes: batch.values as Uint8Array,
      bounds: offsets,
      step: 1,
      nulls: nullsOf(batch),
    };
  const items = offsets && numbersOf(batch.children[0]);
  if (offsets && items) return { kind: "lists", offsets, items, typed, nulls: nullsOf(batch) };
  const type = arrowType(batch.type as DataType);
  return numbersOf(batch) ?? { kind: "computed", at: (row) => plainValue(batch.at(row), type, typed) };
}
