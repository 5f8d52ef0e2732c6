export type { DataOf, DType, Scalar } from "./dtype.ts";
export type { Schema } from "./schema.ts";
export { Tensor } from "./tensor.ts";
