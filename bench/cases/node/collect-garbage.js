import { setTimeout } from "node:timers/promises";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";

const RELEASE_MS = 300;

/** Frees what building a dataset left over, which would otherwise hide later growth. */
export async function collectGarbage() {
  setFlagsFromString("--expose-gc");
  runInNewContext("gc")({ type: "major", flavor: "last-resort" });
  await setTimeout(RELEASE_MS);
}
