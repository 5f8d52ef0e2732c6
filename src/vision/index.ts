import "./transforms/json-steps.ts";

export * from "./datasets/index.ts";
export * from "./image/index.ts";
export * as transforms from "./transforms/index.ts";
export type { Annotated, Picture, Transform, TransformContext } from "./transforms/transform.ts";
