export * from "./augment/index.ts";
