import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../support/outside.ts";
import { runProgram } from "../support/scratch.ts";

const FLAGS = "--ignoreConfig --noEmit --strict --skipLibCheck --target esnext --module nodenext";

test("a pipeline's row type follows its operations", async () => {
  const args = [join(ROOT, "node_modules/typescript/bin/tsc"), ...FLAGS.split(" "), "fixtures/inference.ts"];
  const { code, stdout } = await runProgram(process.execPath, args, { cwd: join(ROOT, "test/pipeline") });
  expect([code, stdout]).toEqual([0, ""]);
});
