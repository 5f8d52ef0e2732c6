import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { examplesOf, REFERENCE_FOLDER, renderReference } from "../../scripts/api/reference.js";
import { missingFrom, REPORT_PATH, renderReport } from "../../scripts/api/report.js";
import { readSurface } from "../../scripts/api/surface.js";
import { ROOT } from "../support/outside.ts";
import { scratchFolder } from "../support/scratch.ts";

const surface = readSurface();
const exported = surface.modules.flatMap(({ items }) => items);
const namesOf = (items) => items.map(({ name }) => name);
const read = (...parts) => readFileSync(join(ROOT, ...parts), "utf8").replaceAll("\r\n", "\n");

test("no name or signature in the API report has disappeared", () => {
  const advice =
    "Released programs must keep working, so bring these back. If a signature only became more lenient, " +
    "run `npm run api` and say so in the commit";
  expect(missingFrom(renderReport(surface), read(REPORT_PATH)), advice).toEqual([]);
});

test("the API report and the reference are up to date", () => {
  const advice = "Run `npm run api`, and commit what it writes";
  expect(missingFrom(read(REPORT_PATH), renderReport(surface)), advice).toEqual([]);
  const pages = readdirSync(join(ROOT, REFERENCE_FOLDER)).map((name) => [name, read(REFERENCE_FOLDER, name)]);
  expect(Object.fromEntries(pages), advice).toEqual(renderReference(surface));
});

test("the report notices a change to an export, to an inherited member, and to a type behind them", () => {
  const declarations = `
    type Size = number | [number, number];
    declare abstract class Base<T> { first(): T; private secret; }
    export declare class Box extends Base<string> { resize(size: Size): void; }
    export declare function open(): Box;
    export {};`;
  const reportOf = (text) => {
    const manifest = { name: "boxes", exports: { ".": { types: "./dist/types/index.d.ts" } } };
    const root = scratchFolder({ "package.json": JSON.stringify(manifest), "dist/types/index.d.ts": text });
    return renderReport(readSurface(root));
  };
  const lostBy = (from, to) => missingFrom(reportOf(declarations.replace(from, to)), reportOf(declarations));

  expect(lostBy("export declare function", "declare function")).toEqual(["boxes: function open(): Box"]);
  expect(lostBy("first(): T;", "")).toEqual(["boxes: Box > first(): string"]);
  expect(lostBy("number | ", "")).toEqual([expect.stringContaining("type Size = number | [number, number]")]);
  expect(lostBy("private secret;", "last(): T;")).toEqual([]);
  expect(lostBy(/Base/g, "Parent")).toEqual([]);
});

test("the declarations and the bundles export the same values", async () => {
  for (const { entry, namespace, items } of surface.modules) {
    const bundle = await import(entry);
    const values = Object.entries(namespace ? bundle[namespace] : bundle)
      .map(([name]) => name)
      .filter((name) => !surface.modules.some((each) => each.entry === entry && each.namespace === name));
    expect(values.sort(), entry).toEqual(namesOf(items.filter(({ isValue }) => isValue)).sort());
  }
});

test("no public signature uses any", () => {
  expect(namesOf([...exported, ...surface.hidden].filter(({ usesAny }) => usesAny))).toEqual([]);
});

test("users can name every type that a public signature mentions", () => {
  const unnameable = surface.hidden.filter(
    ({ symbol, isShorthand }) => !isShorthand && exported.some(({ mentions }) => mentions.has(symbol)),
  );
  // These two only constrain the type parameters of `compose`, which are always inferred.
  expect(namesOf(unnameable), "Export these from an entry point").toEqual(["AnyStep", "Unfilled"]);
});

test("every exported class, function and constant has a comment", () => {
  expect(namesOf(exported.filter(({ isValue, signatures }) => isValue && !signatures[0].comment))).toEqual(
    [],
  );
});

test("every exported class and function has an example, except the errors", () => {
  const isMain = ({ name, isValue }) => isValue && !/Error$|^[A-Z_]{2,}$/.test(name);
  expect(namesOf(exported.filter((item) => isMain(item) && examplesOf(item).length === 0))).toEqual([]);
});
