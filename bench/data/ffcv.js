import { basename, join } from "node:path";
import { runCase } from "../harness/run-case.js";
import { generated } from "./generated.js";

/** An image folder converted to FFCV's format, as JPEGs (`"jpg"`) or as decoded pixels (`"raw"`). */
export async function ffcvFile(python, root, mode) {
  const fileIn = (folder) => join(folder, "photos.beton");
  const convert = (folder) =>
    runCase({ python, script: "ffcv-convert.py", params: { root, mode, file: fileIn(folder) } });
  return fileIn(await generated(`ffcv-${mode}-${basename(root)}`, convert));
}
