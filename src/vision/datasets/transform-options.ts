export * from "../../datasets/labelled/transform-options.ts";
