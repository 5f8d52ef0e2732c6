import { dirname } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { runtimes, testNeeding } from "../support/outside.ts";
import { runProgram, scratchProject } from "../support/scratch.ts";
import { IMAGES, runJobs } from "./node-jobs.ts";

/** Its one class, "files", has images of every format, so sharp is loaded too. */
const folder = dirname(IMAGES);
const work = (options) => [
  ["digests", options],
  ["imageFolder", { folder, ...options }],
];

let expected: unknown;
beforeAll(async () => {
  expected = await runJobs(process.execPath, [], work({}));
});

describe.each([
  ["Bun", runtimes.bun, ["--no-install"]],
  ["Deno", runtimes.deno, ["run", "--allow-all", "--no-lock", "--cached-only"]],
])("%s", (name, program, flags) => {
  const test = testNeeding(name, program);

  for (const workerType of ["thread", "process"]) {
    test(`${workerType} workers give Node's bytes`, async () => {
      expect(await runJobs(program, flags, work({ numWorkers: 2, workerType }))).toEqual(expected);
    });
  }

  test("a closure is refused with the way out, and faults in workers are errors", async () => {
    const faults = [{ kind: "throw" }, { kind: "exit" }, { kind: "spin", timeoutMs: 200 }];
    const calls = [["closure"], ...faults.map((options) => ["fault", options])];
    expect(await runJobs(program, flags, calls)).toMatchObject([
      { code: "CLOSURES_UNREADABLE", message: expect.stringContaining("fromModule") },
      { causeIsOurs: true },
      { message: expect.stringMatching(/sample 0.*exited/) },
      { code: expect.stringContaining("TIMEOUT") },
    ]);
  });
});

test("require() loads the package, and its workers run", async () => {
  const cwd = scratchProject({
    "main.cjs": `
      const { DataLoader } = require("batchmill");
      const { Image } = require("batchmill/vision");
      require("batchmill/formats");
      const images = { length: 1, get: () => new Image({ width: 3, height: 2, channels: 1 }) };
      (async () => {
        for await (const image of new DataLoader(images, { batchSize: null, numWorkers: 1 })) {
          console.log(image instanceof Image, image.width + " wide");
        }
      })();`,
  });
  expect(await runProgram(process.execPath, ["main.cjs"], { cwd })).toMatchObject({
    stdout: "true 3 wide\n",
    code: 0,
  });
});
