export { type Batch, type CollateOptions, defaultCollate, stack } from "./collate.ts";
export { tensor } from "./create.ts";
export type { DataOf, DType, Scalar } from "./dtype.ts";
export type { ArraySchema, FieldSchema, SampleOf, Schema } from "./schema.ts";
export { compileSchema } from "./schema-check.ts";
export { defineSchema } from "./schema-tree.ts";
export { Tensor } from "./tensor.ts";
