type Arrays = {
  bool: Uint8Array;
  uint8: Uint8Array;
  int8: Int8Array;
  uint16: Uint16Array;
  int16: Int16Array;
  uint32: Uint32Array;
  int32: Int32Array;
  uint64: BigUint64Array;
  int64: BigInt64Array;
  float32: Float32Array;
  float64: Float64Array;
};

/** The type of a tensor's elements. */
export type DType = keyof Arrays;
/** The dtypes whose elements are JavaScript numbers. */
export type NumberDType = Exclude<DType, "bool" | "int64" | "uint64">;
/** The typed array that holds a dtype. */
export type DataOf<D extends DType = DType> = Arrays[D];
/** The JavaScript type of one element. */
export type ElementOf<D extends DType> = D extends "bool" ? boolean : D extends NumberDType ? number : bigint;

/** The dtype that a kind of typed array has by default. */
export type DTypeOf<A> = A extends Uint8ClampedArray
  ? "uint8"
  : { [D in Exclude<DType, "bool">]: A extends Arrays[D] ? D : never }[Exclude<DType, "bool">];

/** A plain value whose type tells the dtype that a schema collates it to. */
export type Declared<T, D extends DType> = T & { readonly "~dtype"?: D };

/** A plain number whose type tells what a schema collates it to. */
export type Scalar<D extends NumberDType> = number & { readonly "~dtype"?: D };

interface ArrayType<D extends DType> {
  readonly BYTES_PER_ELEMENT: number;
  new (length: number): DataOf<D>;
  new (buffer: ArrayBufferLike, byteOffset?: number, length?: number): DataOf<D>;
}

export const ARRAY_TYPES: { readonly [D in DType]: ArrayType<D> } = {
  uint8: Uint8Array,
  int8: Int8Array,
  uint16: Uint16Array,
  int16: Int16Array,
  uint32: Uint32Array,
  int32: Int32Array,
  uint64: BigUint64Array,
  int64: BigInt64Array,
  float32: Float32Array,
  float64: Float64Array,
  bool: Uint8Array,
};

export const DTYPES = Object.keys(ARRAY_TYPES) as readonly DType[];

export function isFloat(dtype: unknown): dtype is "float32" | "float64" {
  return dtype === "float32" || dtype === "float64";
}

const BY_ARRAY_NAME = new Map<unknown, DType>([
  ...DTYPES.filter((dtype) => dtype !== "bool").map((dtype) => [ARRAY_TYPES[dtype].name, dtype] as const),
  ["Uint8ClampedArray", "uint8"],
]);

/** The dtype of a typed array; undefined for anything else. */
export function dtypeOf(value: unknown): DType | undefined {
  return ArrayBuffer.isView(value) ? BY_ARRAY_NAME.get((value as Uint8Array)[Symbol.toStringTag]) : undefined;
}

/** Gives memory for `length` elements, which may hold old values: the caller writes every one. */
export type Allocate = <D extends DType>(dtype: D, length: number) => DataOf<D>;

export const allocateFresh: Allocate = (dtype, length) => new ARRAY_TYPES[dtype](length);
