export * from "../../io/folders/paths.node.ts";
