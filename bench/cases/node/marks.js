import { once } from "node:events";

/** A case is a script that gets its job as JSON, and prints a line at each moment that the harness measures. */
export const job = JSON.parse(process.argv[2]);

/** The harness adds the CPU time of this process and its children. */
export function mark(name, fields) {
  console.log("@mark", JSON.stringify({ name, at: Number(process.hrtime.bigint()) / 1e6, ...fields }));
}

/** Also waits while the harness reads their memory. A case ends with `weigh("done")`. */
export async function weigh(name, fields) {
  mark(name, { waits: true, ...fields });
  await once(process.stdin.ref(), "data");
  process.stdin.unref();
}
