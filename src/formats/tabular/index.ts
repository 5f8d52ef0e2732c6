export type { CategoryEncoding, NumberEncoding, TabularJson } from "./encoding.ts";
export { fitTabular, type TabularOptions } from "./fit.ts";
export { type TabularBatch, type TabularStep, tabularStep } from "./step.ts";
