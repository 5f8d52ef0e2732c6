import { createHash } from "node:crypto";
import fs, { readFile } from "node:fs";
import * as path from "node:path";
import { promisify } from "node:util";
import { parse } from "acorn";
import { SampleError, serialize, Tensor, tensor } from "batchmill";
import { analyze } from "eslint-scope";
import { describe, expect, test } from "vitest";
import { roundTrip } from "./round-trip.ts";

describe("a function travels", () => {
  test("with the variables of every scope around it, as copies", async () => {
    const settings = { scale: 3 };
    const outer = (a) => (b) => (c) => (a + b + c) * settings.scale;
    const copy = await roundTrip(outer(1)(2));
    settings.scale = 100;
    expect(copy(4)).toBe(21);
  });

  test("with captured primitives of every kind, and may assign them", async () => {
    const [zero, whole, large, half, big, nothing] = [-0, -(2 ** 31), 2 ** 31, 0.5, 5n, null];
    const list = [1];
    let calls = 10;
    const copy = await roundTrip(() => [zero, whole, list, large, half, big, nothing, ++calls]);
    copy();
    expect(copy()).toEqual([-0, -2147483648, [1], 2147483648, 0.5, 5n, null, 12]);
    expect(calls).toBe(10);
  });

  test("without the variables that only its neighbours use", async () => {
    const secret = "not for workers";
    const unshippable = new WeakMap();
    const used = 5;
    const neighbour = () => [secret, unshippable];
    const fn = (object) => {
      const unshippable = 1;
      return used + unshippable + object.secret;
    };
    expect(neighbour()).toHaveLength(2);
    expect(Buffer.from(await serialize(fn)).includes(secret)).toBe(false);
    expect((await roundTrip(fn))({ secret: 10 })).toBe(16);
  });

  test("as an async function, a generator or both", async () => {
    const step = 2;
    const [later, count, both] = await roundTrip([
      async (x) => (await x) + step,
      function* () {
        yield* [step, 2 * step];
      },
      async function* () {
        yield step;
      },
    ]);
    expect(await later(1)).toBe(3);
    expect([...count()]).toEqual([2, 4]);
    expect(await both().next()).toEqual({ value: 2, done: false });
  });

  test("as a method or an accessor, under any kind of name", async () => {
    const key = Symbol("key");
    const copy = await roundTrip({
      key,
      __proto__: { greet: () => "hello" },
      n: 2,
      get(i) {
        return i * this.n;
      },
      get double() {
        return this.n * 2;
      },
      set double(value) {
        this.n = value / 2;
      },
      async *[key]() {
        yield this.n;
      },
      "a b"() {
        return `${super.greet()}!`;
      },
      async() {
        return "not async";
      },
    });
    copy.double = 10;
    expect([copy.get(3), copy.double, copy["a b"](), copy.async()]).toEqual([15, 10, "hello!", "not async"]);
    expect((await copy[copy.key]().next()).value).toBe(5);
  });

  test("bound, with its receiver and arguments", async () => {
    function add(a, b) {
      return this.base + a + b;
    }
    const [bound, max] = await roundTrip([add.bind({ base: 100 }, 20), Math.max.bind(null, 7)]);
    expect([bound(3), max(2)]).toEqual([123, 7]);
  });

  test("with its name, length and properties", async () => {
    const scale = Object.assign((x, _unused) => x * scale.factor, { factor: 4 });
    const copy = await roundTrip(scale);
    expect([copy.name, copy.length, copy(2)]).toEqual([scale.name, 2, 8]);
  });

  test("with recursion and mutual recursion", async () => {
    const isEven = (n) => n === 0 || isOdd(n - 1);
    const isOdd = (n) => n !== 0 && isEven(n - 1);
    function factorial(n) {
      return n < 2 ? 1 : n * factorial(n - 1);
    }
    const [even, fact] = await roundTrip([isEven, factorial]);
    expect([even(10), even(7), fact(5)]).toEqual([true, false, 120]);
  });

  test("calling the wrapper that has replaced it", async () => {
    // biome-ignore lint/suspicious/noFunctionAssign: this is how functions get memoised
    function depth(n) {
      return n === 0 ? 0 : depth(n - 1);
    }
    const inner = depth;

    depth = (n) => 1 + inner(n);
    expect((await roundTrip(inner))(3)).toBe(3);
  });

  test("with the this of an arrow function, even when another object holds it", async () => {
    class Series {
      constructor(get) {
        this.get = get;
      }
      doubled() {
        return new Series((i) => this.get(i) * 2);
      }
    }
    const copy = await roundTrip(new Series((i) => i + 1).doubled().doubled());
    expect(copy.get(4)).toBe(20);
  });

  test("behind a proxy", async () => {
    const copy = await roundTrip(
      new Proxy({ a: 1 }, { get: (target, key) => (key === "b" ? 2 : target[key]) }),
    );
    expect([copy.a, copy.b]).toEqual([1, 2]);
  });

  test("a second time", async () => {
    let count = 0;
    const once = await roundTrip([() => ++count, () => [count, path.basename(import.meta.url)]]);
    once[0]();
    const [bump, read] = await roundTrip(once);
    bump();
    expect(read()).toEqual([2, "functions.test.ts"]);
  });
});

describe("a variable that closures share", () => {
  const counter = () => {
    let count = 0;
    return { bump: () => ++count, read: () => ({ count }), reset: (from) => ({ count = 7 } = from) };
  };

  test("stays shared, and apart from the original", async () => {
    const original = counter();
    const copy = await roundTrip(original);
    copy.reset({});
    copy.bump();
    expect([copy.read(), original.read()]).toEqual([{ count: 8 }, { count: 0 }]);
  });

  test("stays apart from its like in another call", async () => {
    const [a, b] = await roundTrip([counter(), counter()]);
    a.bump();
    expect([a.read(), b.read()]).toEqual([{ count: 1 }, { count: 0 }]);
  });
});

describe("imports go by reference", () => {
  test("from Node", async () => {
    const copy = await roundTrip(() => [createHash, fs, path.join, readFile]);
    for (const [i, value] of [createHash, fs, path.join, readFile].entries()) expect(copy()[i]).toBe(value);
  });

  test("from packages and from batchmill", async () => {
    const copy = await roundTrip(() => [parse, analyze, tensor, Tensor, SampleError]);
    for (const [i, value] of [parse, analyze, tensor, Tensor, SampleError].entries())
      expect(copy()[i]).toBe(value);
  });

  test("from the globals", async () => {
    const values = [console, crypto, process.env, Math.floor, setTimeout];
    const [log, random, env, floor, wait] = values;
    for (const [i, value] of (await roundTrip(() => [log, random, env, floor, wait]))().entries())
      expect(value).toBe(values[i]);
  });

  test("when made with import()", async () => {
    const copy = await roundTrip(async () => [
      (await import("node:os")).EOL,
      (await import("batchmill")).tensor,
    ]);
    expect(await copy()).toEqual([expect.stringContaining("\n"), tensor]);
  });

  test("inside a promisified function", async () => {
    const read = await roundTrip(promisify(readFile));
    expect(await read(new URL("round-trip.ts", import.meta.url), "utf8")).toContain("roundTrip");
  });
});

test("a copy's stack trace names the same line and column as the original's", async () => {
  const fail = (input: { depth: number }): never => {
    type Unused = {
      field: string;
    };
    const message: Unused = {
      field: `at depth
      ${input.depth}`,
    };

    throw new Error(message.field);
  };
  const placeIn = (error) => /at fail .*(functions\.test\.ts:\d+:\d+)/.exec(error.stack)[1];
  const placeOf = (fn) => Promise.try(fn, { depth: 1 }).catch(placeIn);
  expect(await placeOf(await roundTrip(fail))).toBe(await placeOf(fail));
});
