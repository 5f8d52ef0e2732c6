import { StringList } from "batchmill";
import * as fc from "fast-check";
import { expect, test } from "vitest";

test("any text comes back as it went in", async () => {
  const property = fc.property(fc.array(fc.string({ unit: "binary" })), (strings) => {
    const all = ["\ufeffmark", "", "猫".repeat(500), ...strings];
    expect([...StringList.from(all)]).toEqual(all);
  });
  await fc.assert(property, { seed: 1 });
});

test.each([0, 65_536, 140_000])(
  "a list of %i takes its text and four bytes a string, all shared",
  (length) => {
    const name = (index) => String(index).padStart(6, "0");
    const list = StringList.from(Array.from({ length }, (_, index) => name(index)).values());
    expect(list.length).toBe(length);
    expect([...list].filter((text, index) => text === name(index))).toHaveLength(length);
    expect(list.byteLength).toBeLessThan(length * 10 + 100);
    for (const { bytes } of list.pages) expect(bytes.buffer).toBeInstanceOf(SharedArrayBuffer);
  },
);

test.each([
  ["entry 1 must be a string", () => StringList.from(["a", 1])],
  ["lone surrogate", () => StringList.from(["\ud800"])],
  ["an iterable of strings", () => StringList.from("abc")],
  ["StringList.from", () => new StringList(["a"])],
  ["below the length, 1, but is 1", () => StringList.from(["a"]).get(1)],
])("bad input is refused: %s", (message, make) => {
  expect(make).toThrow(message);
});
