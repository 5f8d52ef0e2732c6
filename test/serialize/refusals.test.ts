import { open } from "node:fs/promises";
import { Socket } from "node:net";
import { Readable } from "node:stream";
import { DataLoader, SerializationError, serialize } from "batchmill";
import { expect, onTestFinished, test } from "vitest";

const reasonFor = (value) =>
  serialize(value).then(
    () => "it travelled",
    (error) => (error instanceof SerializationError ? error.message : error),
  );

test("a loader refuses a socket before its first batch, with the path and the way out", async () => {
  const db = { socket: new Socket() };
  const loader = new DataLoader({ length: 1, get: () => db.socket.bytesRead }, { numWorkers: 1 });
  onTestFinished(() => loader.close());
  await expect(loader[Symbol.asyncIterator]().next()).rejects.toMatchObject({
    code: "NOT_SERIALIZABLE",
    message:
      'dataset.get → captured "db" → .socket is a Socket; make it inside perWorker(() => …), so that each worker builds its own',
  });
});

test.each([
  ["a Promise; await it first", () => Promise.resolve()],
  ["a WeakRef;", () => new WeakRef({})],
  ["a Generator; pass the generator function", () => (function* () {})()],
  ["an Array Iterator;", () => [].values()],
  ["a Readable;", () => Readable.from([])],
  ["a Subclass;", () => new (class Subclass extends Readable {})()],
  ["an AbortController;", () => new AbortController()],
  ["a Collator;", () => new Intl.Collator()],
  ["a Memory;", () => new WebAssembly.Memory({ initial: 0 })],
])("it is %s", async (reason, make) => {
  expect(await reasonFor({ item: make() })).toContain(`value.item is ${reason}`);
});

test("a file handle is refused", async () => {
  const handle = await open(new URL(import.meta.url));
  onTestFinished(() => handle.close());
  expect(await reasonFor(() => handle.fd)).toContain(
    'value → captured "handle" is a FileHandle; make it inside perWorker',
  );
});

test("the path leads through arrays, maps, private fields, bound functions and classes", async () => {
  class Store {
    #pending = new Map([["a b", [0, { "x-y": Promise.resolve() }]]]);
    size() {
      return this.#pending.size;
    }
  }
  expect(await reasonFor([Math.max.bind(null, new Store())])).toMatch(
    'value[0] → bound argument 1 → .#pending.get("a b")[1]["x-y"] is a Promise',
  );
  const cache = new WeakRef({});
  class Cached {
    has = (key) => cache.deref() === key;
  }
  expect(await reasonFor({ dataset: new Cached() })).toMatch(
    /^value\.dataset.* → captured "cache" is a WeakRef/,
  );
});

test("a function whose needs cannot be told is refused", async () => {
  // biome-ignore lint/security/noGlobalEval: the case under test
  expect(await reasonFor((name) => eval(name))).toContain("value uses eval");
  const resolve = await new Promise((done) => done([done]));
  expect(await reasonFor(resolve)).toContain("value[0] is a native function");
});
