import { readdirSync } from "node:fs";

const files = readdirSync(new URL(".", import.meta.url)).filter((name) => name !== "index.js");
const modules = await Promise.all(files.sort().map((name) => import(`./${name}`)));

/** Every suite that a file of this folder exports. The `Suite` type is in ../harness/run-suite.js. */
export const SUITES = modules.flatMap(Object.values).filter((value) => value?.name && value.contenders);
