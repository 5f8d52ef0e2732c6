import { existsSync } from "node:fs";
import { expect } from "vitest";
import { testNeeding } from "../support/outside.ts";
import { runScript } from "../support/scratch.ts";

const ON_NINE_CORES = `
import { readdirSync, readFileSync } from "node:fs";
import { access } from "node:fs/promises";
import os from "node:os";
os.availableParallelism = () => 9;
await import("batchmill/vision");
await access(".");
const names = readdirSync("/proc/self/task").map((id) => readFileSync("/proc/self/task/" + id + "/comm", "utf8"));
console.log(names.filter((name) => name.startsWith("libuv")).length, process.env.UV_THREADPOOL_SIZE);`;

const withSize = (size) =>
  runScript(ON_NINE_CORES, {}, { env: { ...process.env, UV_THREADPOOL_SIZE: size } });

testNeeding("/proc", existsSync("/proc/self"))(
  "sharp has a thread for each core, unless the user chose a number",
  async () => {
    expect(await withSize(undefined)).toBe("9 undefined");
    expect(await withSize("3")).toBe("3 3");
  },
);
