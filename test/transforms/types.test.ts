import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../support/outside.ts";
import { runProgram } from "../support/scratch.ts";

const TSC = [join(ROOT, "node_modules/typescript/bin/tsc"), "--ignoreConfig", "--noEmit", "--skipLibCheck"];

test("compose infers its result, types inline functions, and refuses steps that do not fit", async () => {
  const args = [...TSC, "--strict", "--target", "esnext", "--module", "nodenext", "fixtures/chain-types.ts"];
  const { code, stdout } = await runProgram(process.execPath, args, { cwd: join(ROOT, "test/transforms") });
  expect([code, stdout]).toEqual([0, ""]);
});
