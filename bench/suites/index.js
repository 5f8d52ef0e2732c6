import { readdirSync } from "node:fs";

/** The order of the page's table. Other files follow these. */
const FIRST =
  "training recipe-variants image-formats vision-tasks streams decode opening small-samples rows tables text-chain embedding media"
    .split(" ")
    .map((name) => `${name}.js`);

const files = readdirSync(new URL(".", import.meta.url)).filter((name) => name !== "index.js");
const modules = await Promise.all(
  [...new Set([...FIRST, ...files.sort()])].map((name) => import(`./${name}`)),
);

/** Every suite that a file of this folder exports. The `Suite` type is in ../harness/run-suite.js. */
export const SUITES = modules.flatMap(Object.values).filter((value) => value?.name && value.contenders);
