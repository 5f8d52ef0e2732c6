import { invalid } from "../../checks.ts";

export function checkClasses(where: string, classes: unknown): string[] | undefined {
  if (classes === undefined) return undefined;
  const isNames = Array.isArray(classes) && classes.every((name) => typeof name === "string");
  if (isNames && new Set(classes).size === classes.length) return [...classes];
  throw invalid(where, "classes", "an array of different names", classes);
}
