import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../support/outside.ts";
import { runProgram } from "../support/scratch.ts";

test("the adapters fit the types of the frameworks", async () => {
  const flags = "--ignoreConfig --noEmit --strict --skipLibCheck --target esnext --module nodenext".split(
    " ",
  );
  const tsc = join(ROOT, "node_modules/typescript/bin/tsc");
  const result = await runProgram(process.execPath, [tsc, ...flags, "test/adapters/fixtures/inference.ts"], {
    cwd: ROOT,
  });
  expect(result).toMatchObject({ code: 0, stdout: "" });
});
