// The kinds of value that libraries are made of.
import { expect, test } from "vitest";
import { runScript } from "../support/scratch.ts";
import { roundTrip } from "./round-trip.ts";

test("a callable instance keeps its class and its private fields", async () => {
  class Callable {
    constructor() {
      const call = (...args) => call.run(...args);
      // biome-ignore lint/correctness/noConstructorReturn: the pattern under test
      return Object.setPrototypeOf(call, new.target.prototype);
    }
  }
  class Scale extends Callable {
    #factor = 3;
    run(x) {
      return x * this.#factor;
    }
  }
  const [scale, Copy] = await roundTrip([new Scale(), Scale]);
  expect([scale(2), scale instanceof Copy]).toEqual([6, true]);
});

test("a weak collection keeps the entries whose keys travel, through other entries too", async () => {
  const [first, second, left] = [{}, {}, {}];
  const links = new WeakMap([
    [second, "end"],
    [first, second],
    [left, Promise.resolve()],
    [Map, "built in"],
  ]);
  const [key, map, set] = await roundTrip([first, links, new WeakSet([second, left])]);
  expect([map.get(map.get(key)), map.get(Map), set.has(map.get(key)), set.has(key)]).toEqual([
    "end",
    "built in",
    true,
    false,
  ]);
});

test("built-in accessors and methods arrive as themselves", async () => {
  const getter = (holder, key) => Object.getOwnPropertyDescriptor(holder, key).get;
  const typed = Object.getPrototypeOf(Uint8Array.prototype);
  const values = [
    getter(Map.prototype, "size"),
    getter(typed, Symbol.toStringTag),
    getter(URL.prototype, "href"),
    typed.subarray,
    RegExp.prototype[Symbol.replace],
    Object.getPrototypeOf([].values()).next,
    (async () => {}).constructor,
    Intl.Collator.prototype.resolvedOptions,
  ];
  for (const [i, value] of (await roundTrip(values)).entries()) expect(value, String(i)).toBe(values[i]);
});

test("functions made by new Function, and curried ones, keep their variables and their length", async () => {
  const scale = new Function("k", "return (x) => x * k")(3);
  const curry = (fn, ...held) =>
    Object.defineProperty(
      (...args) => {
        return held.length + args.length >= fn.length ? fn(...held, ...args) : curry(fn, ...held, ...args);
      },
      "length",
      { value: fn.length - held.length },
    );
  const [a, sum, add] = await roundTrip([
    scale,
    new Function("a", "b", "return a + b"),
    curry((x, y, z) => x + y + z)(1),
  ]);
  expect([a(2), sum(1, 2), add.length, add(2)(3)]).toEqual([6, 3, 2, 6]);
});

test("a package's instance keeps its compiled private fields, its markers and its old-style classes", async () => {
  const kit = `
    const secrets = new WeakMap();
    const NONE = {};
    function Node() { this.next = NONE; }
    Node.prototype.isLast = function () { return this.next === NONE; };
    export class Box {
      constructor(value) { secrets.set(this, value); this.node = new Node(); }
      open() { return [secrets.get(this), this.node instanceof Node, this.node.isLast()]; }
    }`;
  const script = `
    import { DataLoader } from "batchmill";
    import { Box } from "kit";
    const box = new Box(7);
    for await (const sample of new DataLoader({ length: 1, get: () => box.open() }, { numWorkers: 1, batchSize: null }))
      console.log(sample.join());`;
  const files = {
    "node_modules/kit/package.json": '{ "type": "module", "main": "kit.js" }',
    "node_modules/kit/kit.js": kit,
  };
  expect(await runScript(script, files)).toBe("7,true,true");
});
