import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../support/outside.ts";
import { runProgram, scratchFolder } from "../support/scratch.ts";
import { pixelsIn, png } from "./command.ts";

const start = (cwd: string, args: string[], INIT_CWD = cwd) =>
  runProgram(process.execPath, [join(ROOT, "examples/start/main.js"), ...args], {
    cwd,
    env: { ...process.env, INIT_CWD },
  });

test("without a folder it draws a set, says so, and loads it", async () => {
  const cwd = scratchFolder();
  const { stdout } = await start(cwd, []);
  expect(stdout).toMatch(
    /draws a small labelled JPEG set.*float32 \[32, 3, 224, 224\].*int32 \[32\].*\d images a second/s,
  );
  expect(readdirSync(join(cwd, "out"))).toEqual(["contact-sheet.jpg", "drawn-photos"]);
});

test("a folder is found from where npm was called, and its sheet has the photos' colours", async () => {
  const [cwd, caller] = [scratchFolder(), scratchFolder({ "photos/a/1.png": await png([200, 100, 30]) })];
  expect((await start(cwd, ["photos"], caller)).stdout).toContain("float32 [1, 3, 224, 224]");
  const { at } = await pixelsIn(join(cwd, "out/contact-sheet.jpg"));
  expect(at(120, 80)).toEqual([200, 100, 30].map((level) => expect.closeTo(level, -1)));
});

test("a missing folder gets a message, and no stack", async () => {
  const { code, stderr } = await start(scratchFolder(), ["nowhere"]);
  expect([code, stderr]).toEqual([1, expect.stringMatching(/^.*nowhere was not found.*\n$/)]);
});
