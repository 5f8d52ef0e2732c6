import { EventEmitter } from "node:events";
import { FormatError, Tensor } from "batchmill";
import { expect, test } from "vitest";
import { roundTrip } from "./round-trip.ts";

test("an instance keeps its inheritance, getters and statics", async () => {
  class Shape {
    static count = 0;
    static describe() {
      return `${Shape.count} made`;
    }
    constructor() {
      Shape.count++;
    }
    get label() {
      return `area ${this.area()}`;
    }
  }
  class Square extends Shape {
    side = 3;
    area() {
      return this.side ** 2;
    }
    get label() {
      return `square, ${super.label}`;
    }
  }
  const [square, CopiedShape] = await roundTrip([new Square(), Shape]);
  expect(square).toBeInstanceOf(CopiedShape);
  expect([square.label, square.constructor.name]).toEqual(["square, area 9", "Square"]);
  expect(new square.constructor().area()).toBe(9);
  expect([square.constructor.describe(), Shape.describe()]).toEqual(["2 made", "1 made"]);
});

test("private fields arrive without a constructor, an initialiser or a static block running again", async () => {
  const log = [];
  class Base {
    static #made = log.push("static field");
    static {
      log.push("static block");
    }
    #value = log.push("field");
    constructor({ value }, unused = log.push("default")) {
      this.#value = value;
      Base.#made += 10 * unused;
    }
    get #doubled() {
      return this.#value * 2;
    }
    base() {
      return [this.#doubled, Base.#made, log.length];
    }
  }
  class Middle extends Base {}
  class Derived extends Middle {
    #value;
    constructor(own) {
      super({ value: 21 });
      this.#value = own;
    }
    equals(other) {
      return #value in other && other.#value === this.#value;
    }
  }
  const copy = await roundTrip(new Derived("mine"));
  expect(copy.base()).toEqual([42, 41, 4]);
  expect(copy.equals(new copy.constructor("mine"))).toBe(true);
  expect(copy.equals(new copy.constructor("other"))).toBe(false);
  expect((await roundTrip(copy)).base()[0]).toBe(42);
});

test("arrow fields and bound methods reach the private members of their own object", async () => {
  class Meter {
    #total = 0;
    add = (n) => this.#store(this.#total + n);
    constructor() {
      this.read = this.read.bind(this);
      this.store = this.#store.bind(this);
    }
    #store(total) {
      this.#total = total;
    }
    read() {
      return this.#total;
    }
  }
  const [a, b] = await roundTrip([new Meter(), new Meter()]);
  a.store(4);
  a.add(1);
  expect([a.read.call(null), b.read()]).toEqual([5, 0]);
  const { add, read } = new Meter();
  const apart = await roundTrip({ add, read });
  apart.add(2);
  expect(apart.read()).toBe(2);
});

test("a cycle may run through private fields and statics", async () => {
  class Link {
    static first = new Link();
    #next = this;
    get next() {
      return this.#next;
    }
  }
  const copy = await roundTrip(Link.first);
  expect(copy.next).toBe(copy);
  expect(copy.constructor.first).toBe(copy);
});

test("computed names, mixins and methods that were patched in are kept", async () => {
  const method = Symbol("method");
  const field = "total";
  const counted = (Parent) =>
    class extends Parent {
      [field] = 1;
      [method]() {
        return this[field];
      }
    };
  class Thing extends counted(Object) {
    old() {
      return "old";
    }
  }
  const { old } = Thing.prototype;
  Thing.prototype.old = function () {
    return `patched ${old.call(this)}`;
  };
  const [Copy, key] = await roundTrip([Thing, method]);
  expect([new Copy()[key](), new Copy().old()]).toEqual([1, "patched old"]);
});

test("constructor functions with prototypes work as classes do", async () => {
  function Animal(name) {
    this.name = name;
  }
  Animal.prototype.speak = function () {
    return `${this.name} speaks`;
  };
  function Dog(name) {
    Animal.call(this, name);
  }
  Dog.prototype = Object.create(Animal.prototype, { constructor: { value: Dog } });
  const copy = await roundTrip(new Dog("Rex"));
  expect([copy.speak(), new copy.constructor("Bo").speak()]).toEqual(["Rex speaks", "Bo speaks"]);
});

test("subclasses of built-in classes and of batchmill's are still those", async () => {
  class Registry extends Map {
    #fallback = "none";
    get(key) {
      return super.get(key) ?? this.#fallback;
    }
  }
  class Rows extends Array {}
  class Bus extends EventEmitter {}
  class Mask extends Tensor {}
  class BadRow extends FormatError {
    #row = 7;
    get row() {
      return this.#row;
    }
  }
  const bus = new Bus().on("ping", (reply) => reply("pong"));
  const values = [
    new Registry([[1, "one"]]),
    Rows.of(1, 2),
    bus,
    new Mask(Uint8Array.of(1), [1], "bool"),
    new BadRow("ROW", "bad"),
  ];
  const [registry, rows, copiedBus, mask, error] = await roundTrip(values);
  expect([registry.get(1), registry.get(2)]).toEqual(["one", "none"]);
  expect([Array.isArray(rows), rows.constructor.name, [...rows]]).toEqual([true, "Rows", [1, 2]]);
  expect(await new Promise((resolve) => copiedBus.emit("ping", resolve))).toBe("pong");
  expect([mask instanceof Tensor, mask.toArray()]).toEqual([true, [true]]);
  expect([error instanceof FormatError, error.code, error.message, error.row]).toEqual([
    true,
    "ROW",
    "bad",
    7,
  ]);
});
