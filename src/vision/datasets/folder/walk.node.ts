export * from "../../../io/folders/walk.node.ts";
