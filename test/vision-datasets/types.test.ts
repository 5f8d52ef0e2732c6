import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../support/outside.ts";
import { runProgram } from "../support/scratch.ts";
import { FIXTURES } from "./samples.ts";

test("sample types follow from the transforms", async () => {
  const flags = "--ignoreConfig --noEmit --strict --skipLibCheck --module nodenext --target es2022".split(
    " ",
  );
  const compiler = join(ROOT, "node_modules/typescript/bin/tsc");
  const { code, stdout } = await runProgram(process.execPath, [compiler, ...flags, `${FIXTURES}types.ts`]);
  expect([stdout, code]).toEqual(["", 0]);
});
