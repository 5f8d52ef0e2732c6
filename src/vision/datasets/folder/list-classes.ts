export * from "../../../io/folders/list-classes.ts";
