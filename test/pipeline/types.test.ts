import { expect, test } from "vitest";
import { typeErrorsIn } from "../support/type-errors.ts";

test("a pipeline's row type follows its operations", async () => {
  expect(await typeErrorsIn("test/pipeline/fixtures/inference.ts")).toBe("");
});
