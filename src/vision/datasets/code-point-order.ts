export * from "../../io/folders/code-point-order.ts";
