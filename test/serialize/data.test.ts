import { deepStrictEqual } from "node:assert";
import { readFileSync } from "node:fs";
import { runInNewContext } from "node:vm";
import { deserialize, serialize, tensor } from "batchmill";
import { Image } from "batchmill/vision";
import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { runScript } from "../support/scratch.ts";
import { roundTrip } from "./round-trip.ts";

describe("generated values", () => {
  const anything = fc.anything({
    withBigInt: true,
    withBoxedValues: true,
    withMap: true,
    withSet: true,
    withNullPrototype: true,
    withSparseArray: true,
    withTypedArray: true,
    withObjectString: true,
    withUnicodeString: true,
    maxDepth: 3,
  });

  test("come back equal", async () => {
    const property = fc.property(anything, async (value) => deepStrictEqual(await roundTrip(value), value));
    await fc.assert(property, { seed: 4, numRuns: 300 });
  });

  class Open {
    edges = [];
  }
  class Closed extends Open {
    #edges = [];
    hidden() {
      return this.#edges;
    }
  }
  /** Each kind of node: how to make one, link it to another, and list its links. */
  const KINDS = {
    array: [() => [], (node, to) => node.push(to), (node) => node],
    object: [
      () => ({}),
      (node, to) => Object.assign(node, { [`k${Object.keys(node).length}`]: to }),
      Object.values,
    ],
    map: [() => new Map(), (node, to) => node.set(to, to), (node) => [...node].flat()],
    set: [() => new Set(), (node, to) => node.add(to), (node) => [...node]],
    error: [() => new Error("e", { cause: [] }), (node, to) => node.cause.push(to), (node) => node.cause],
    instance: [() => new Open(), (node, to) => node.edges.push(to), (node) => node.edges],
    private: [() => new Closed(), (node, to) => node.hidden().push(to), (node) => node.hidden()],
    closure: [
      () =>
        (
          (edges) => () =>
            edges
        )([]),
      (node, to) => node().push(to),
      (node) => node(),
    ],
    bound: [() => ((edges) => edges).bind(null, []), (node, to) => node().push(to), (node) => node()],
  };

  test("graphs keep every shared object and every cycle", async () => {
    const graphs = fc.array(
      fc.tuple(fc.constantFrom(...Object.keys(KINDS)), fc.array(fc.nat(), { maxLength: 3 })),
      {
        minLength: 1,
        maxLength: 10,
      },
    );
    const property = fc.property(graphs, async (graph) => {
      const nodes = graph.map(([kind]) => KINDS[kind][0]());
      for (const [i, [kind, targets]] of graph.entries()) {
        for (const target of targets) KINDS[kind][1](nodes[i], nodes[target % nodes.length]);
      }
      const edgesOf = (list) =>
        list.map((node, i) => KINDS[graph[i][0]][2](node).map((to) => list.indexOf(to)));
      const copies = await roundTrip(nodes);
      expect(copies.some((copy) => nodes.includes(copy))).toBe(false);
      expect(edgesOf(copies)).toEqual(edgesOf(nodes));
    });
    await fc.assert(property, { seed: 4, numRuns: 100 });
  });
});

test("the platform's value types come back equal", async () => {
  const values = [
    new Date(86_400_000),
    Object.assign(/a(?<b>.)/gu, { lastIndex: 2 }),
    new URL("https://example.com/a?b=c#d"),
    new URLSearchParams("a=1&a=2"),
    Buffer.from("pooled"),
    new DataView(Uint8Array.of(1, 2, 3).buffer, 1),
    BigInt64Array.of(-1n),
    new ArrayBuffer(0),
    tensor([1, 2, 3, 4], [2, 2]),
    Object.assign([1, 2], { columns: ["a"] }),
    JSON.parse('{ "__proto__": { "a": 1 }, "constructor": 2 }'),
    [Symbol.for("registered"), Symbol.iterator, Math, JSON, -0, "\ud800"],
  ];
  deepStrictEqual(await roundTrip(values), values);
  expect((await roundTrip(new TextDecoder("utf-16le"))).decode(Uint8Array.of(65, 0))).toBe("A");
});

test("errors keep their class, stack, cause and fields", async () => {
  const thrownBy = (fn) => {
    try {
      fn();
    } catch (error) {
      return error;
    }
  };
  const errors = [
    new AggregateError([new RangeError("inner")], "outer", { cause: 1 }),
    thrownBy(() => readFileSync(new URL("absent", import.meta.url))),
    thrownBy(() => Buffer.alloc(-1)),
    thrownBy(() => deepStrictEqual(1, 2)),
    AbortSignal.abort().reason,
  ];
  const copies = await roundTrip(errors);
  for (const [i, { name, message, code }] of errors.entries()) {
    expect(copies[i]).toBeInstanceOf(Error);
    expect(copies[i]).toMatchObject({ name, message, ...(code && { code }) });
  }
  expect([copies[0].stack, copies[0].cause]).toEqual([errors[0].stack, 1]);
  expect(copies[0].errors[0]).toBeInstanceOf(RangeError);
});

test("properties keep their attributes, and no getter runs", async () => {
  const original = Object.defineProperty(
    {
      get lazy() {
        throw new Error("read too early");
      },
      list: Object.freeze([1]),
    },
    "hidden",
    { value: 1 },
  );
  const copy = await roundTrip(Object.seal(original));
  expect([Object.keys(copy), copy.hidden]).toEqual([["lazy", "list"], 1]);
  expect([Object.isSealed(copy), Object.isFrozen(copy), Object.isFrozen(copy.list)]).toEqual([
    true,
    false,
    true,
  ]);
  expect(() => copy.lazy).toThrow("read too early");
});

test("views on one buffer stay views on one buffer", async () => {
  const whole = new Uint16Array(4);
  const [a, b] = await roundTrip([whole, whole.subarray(2)]);
  b[0] = 9;
  expect([...a, ...whole]).toEqual([0, 0, 9, 0, 0, 0, 0, 0]);
});

test("a small Buffer does not take the rest of its pool along", async () => {
  const [neighbour, wanted] = [Buffer.from("a neighbour"), Buffer.from("wanted")];
  expect(Buffer.from(await serialize(wanted)).includes(neighbour)).toBe(false);
});

test("a list may be deeper than the call stack", async () => {
  let list = null;
  for (let i = 0; i < 50_000; i++) list = { next: list };
  let length = 0;
  for (let link = await roundTrip(list); link; link = link.next) length++;
  expect(length).toBe(50_000);
});

test("values from another realm become this realm's", async () => {
  const copy = await roundTrip(
    runInNewContext("var k = 2; ({ list: [new Map([[1, Uint8Array.of(2)]])], f: (x) => x * k })"),
  );
  deepStrictEqual(copy.list, [new Map([[1, Uint8Array.of(2)]])]);
  expect(copy.f(4)).toBe(8);
});

describe("stored bytes", () => {
  const stored = readFileSync(new URL("fixtures/version-1.bin", import.meta.url));

  test("of version 1 still open", async () => {
    const { rows, triple } = await deserialize(stored);
    expect(rows).toEqual(new Map([["a", [1n, new Date(0), Float32Array.of(0.5)]]]));
    expect(triple(2)).toBe(6);
  });

  test("find batchmill's classes though its files have been renamed", async () => {
    const bytes = Buffer.from(await serialize(new Image({ width: 2, height: 1, channels: 1 })));
    const renamed = Buffer.from(bytes.toString("latin1").replaceAll("/chunk-", "/older-"), "latin1");
    expect(renamed.equals(bytes)).toBe(false);
    const script = `import { readFileSync } from "node:fs"; import { deserialize } from "batchmill";
      console.log((await deserialize(readFileSync("image.bin"))).width);`;
    expect(await runScript(script, { "image.bin": renamed })).toBe("2");
  });

  test("are refused when cut short, foreign, or newer", async () => {
    const newer = Uint8Array.from(stored).fill(2, 4, 5);
    await expect(deserialize(newer)).rejects.toMatchObject({ code: "UNSUPPORTED_VERSION" });
    for (const bytes of [
      stored.subarray(0, 40),
      stored.subarray(0, -1),
      Buffer.from("some other file"),
      Buffer.of(),
    ]) {
      await expect(deserialize(bytes)).rejects.toMatchObject({ code: "DAMAGED_BYTES" });
    }
    await expect(deserialize("text")).rejects.toThrow('bytes must be a Uint8Array, but is "text"');
  });
});
