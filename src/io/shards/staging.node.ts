export * from "../staging.node.ts";
