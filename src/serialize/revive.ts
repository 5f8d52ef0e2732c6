// Makes one node of a packet in two steps, so that cycles can close: `create` from its needs, then `fill`.
import { SerializationError } from "../errors.ts";
import { type Reference, resolveReference } from "../portable.ts";
import { type Compiled, compile, privateAccess, type Settled } from "./compile.ts";
import { importAllParts, nodeBufferOn, requireHere } from "./host.node.ts";
import { importModule } from "./modules.ts";
import { type Code, Flag, ORDINARY, type Packet, type Shape } from "./packet.ts";
import {
  accessTo,
  addPrivateMembers,
  needsTwin,
  ownersOf,
  refuseWithoutInspector,
} from "./private-fields.ts";
import { type Callable, nearestClass, unboxed, valueAt } from "./reflect.ts";

/** A node that takes time to create. Not a bare promise, which a node's value may be too. */
export class Later {
  readonly #boxed: Promise<[unknown]>;
  value: unknown;

  constructor(make: () => Promise<[unknown]>) {
    this.#boxed = make();
  }

  /** Unlike `instanceof`, this runs no trap of a proxy. */
  static is(node: unknown): node is Later {
    return typeof node === "object" && node !== null && #boxed in node;
  }

  async settle(): Promise<this> {
    [this.value] = await this.#boxed;
    return this;
  }
}

// biome-ignore lint/suspicious/noExplicitAny: each kind's slots have the types that its description gave them
type Slots = any[];

export class Reviver {
  readonly #packet: Packet;
  readonly #known: readonly object[];
  readonly #assigners = new Map<unknown, Compiled["assign"]>();
  readonly #cells: { v: unknown }[] = [];

  constructor(packet: Packet, known: readonly object[]) {
    this.#packet = packet;
    this.#known = known;
  }

  create(shape: Shape, needs: Slots, settled?: Settled): unknown {
    const owners = shape.privates
      ? ownersOf(needs[0], shape.privates)
      : shape.code?.insideClass && [needs[0]];
    const lastClass = owners && (shape.privates ? nearestClass(needs[0]) : needs[0]);
    if (owners && needsTwin(lastClass, owners)) {
      return new Later(async () => {
        const { makeTwins } = await import("./closures/twins.node.ts").catch(refuseWithoutInspector);
        makeTwins(lastClass);
        return [this.create(shape, needs, settled)];
      });
    }
    if (!shape.derived) return this.#createShell(shape, needs, settled);
    const [prototype, ...rest] = needs;
    const shell = shape.kind === "object" ? Object.create(prototype) : this.#createShell(shape, rest);
    if (Later.is(shell)) {
      return new Later(async () => [Object.setPrototypeOf((await shell.settle()).value, prototype)]);
    }
    return owners ? addPrivateMembers(shell, prototype, owners) : Object.setPrototypeOf(shell, prototype);
  }

  #createShell(shape: Shape, needs: Slots, settled?: Settled): unknown {
    if (shape.kind === "object") return {};
    const [first, ...rest] = needs;
    switch (shape.kind) {
      case "array":
        return [];
      case "map":
        return new Map();
      case "set":
        return new Set();
      case "error":
        return Object.assign(new Error(), { stack: first });
      case "construct":
        return Reflect.construct(found(globalThis, [first], "this runtime") as Callable, rest);
      case "boxed":
        return Object(first);
      case "view":
        if (first === "Buffer") return nodeBufferOn(rest[0], rest[1], rest[2]);
        return Reflect.construct(found(globalThis, [first], "this runtime") as Callable, rest);
      case "global":
        return found(globalThis, needs, "this runtime");
      case "portable":
        return new Later(async () => [await findPortable({ url: first, name: rest[0] })]);
      case "import":
        return new Later(async () => [found(await importModule(first), rest, first)]);
      case "require":
        return new Later(async () => [found(requireHere(first), rest, first)]);
      case "known":
        return unboxed(found(this.#known, needs, "the list of known classes") as object);
      case "member":
        return rest[1] ? valueAt(Object.getOwnPropertyDescriptor(first, rest[0]), [rest[1]]) : first[rest[0]];
      case "symbol":
        return rest[0] ? Symbol.for(first) : Symbol(first);
      case "buffer": {
        const buffer = this.#packet.buffers[first];
        return typeof buffer === "number" ? new ArrayBuffer(buffer) : buffer;
      }
      case "call":
        return new Later(async () => [await first(...rest)]);
      case "bound":
        return Function.prototype.bind.apply(first, rest as [unknown]);
      case "proxy":
        return new Proxy(first, rest[0]);
      case "function": {
        const code = shape.code as Code;
        const evaluate = code.insideClass ? accessTo(first).evaluate : undefined;
        const { fn, assign } = compile(code, needs, settled, evaluate);
        this.#assigners.set(fn, assign);
        return fn;
      }
    }
  }

  /** `slots` are all of the node's slots, the needs included. */
  fill(node: object, shape: Shape, slots: Slots): void {
    const { keys = [], flags, privates } = shape;
    let end = slots.length;
    for (let i = 0; i < keys.length; i++) {
      end -= (keys[i] === null ? 2 : 1) + (flags && flags[i] & Flag.accessor ? 1 : 0);
    }
    const firstProperty = end;
    if (privates) {
      const owners = ownersOf(slots[0], privates);
      for (let i = privates.length - 1; i >= 0; i--) {
        const start = end - privates[i].names.length;
        accessTo(owners[i]).write(node, slots.slice(start, end));
        end = start;
      }
    }
    if (shape.kind !== "object") this.#fillContents(node, shape, slots, end);
    fillProperties(node, shape, slots, firstProperty);
  }

  #fillContents(node: object, { kind, needs, code }: Shape, slots: Slots, end: number): void {
    if (kind === "array") {
      for (let i = needs; i < end; i++) (node as unknown[])[i - needs] = slots[i];
      (node as unknown[]).length = slots[needs - 1];
    } else if (kind === "map") {
      for (let i = needs; i < end; i += 2) Map.prototype.set.call(node, slots[i], slots[i + 1]);
    } else if (kind === "set") {
      for (let i = needs; i < end; i++) Set.prototype.add.call(node, slots[i]);
    } else if (code) {
      const values = code.variables.map((_, i) => {
        const cell = code.cells[i];
        if (cell === undefined) return slots[needs + i];
        this.#cells[cell] ??= { v: slots[needs + i] };
        return this.#cells[cell];
      });
      this.#assigners.get(node)?.(...values);
      if (code.staticPrivates) privateAccess.get(node)?.writeStatics(slots.slice(needs + values.length, end));
    }
  }
}

function fillProperties(node: object, shape: Shape, slots: Slots, start: number): void {
  const { keys = [], flags, kind } = shape;
  const isPlain = kind === "object" && !shape.derived;
  let slot = start;
  for (let i = 0; i < keys.length; i++) {
    const key = keys[i] ?? slots[slot++];
    const flag = flags ? flags[i] : ORDINARY;
    if (isPlain && flag === ORDINARY && key !== "__proto__") {
      (node as Record<string, unknown>)[key] = slots[slot++];
      continue;
    }
    const property: PropertyDescriptor =
      flag & Flag.accessor
        ? { get: slots[slot++], set: slots[slot++] }
        : { value: slots[slot++], writable: Boolean(flag & Flag.writable) };
    property.enumerable = Boolean(flag & Flag.enumerable);
    property.configurable = Boolean(flag & Flag.configurable);
    // What a recipe has built is right for this thread; only a subclass's additions are missing.
    if (kind !== "call" || !Object.hasOwn(node, key)) Object.defineProperty(node, key, property);
  }
  if (shape.closed) (shape.closed === "frozen" ? Object.freeze : Object.preventExtensions)(node);
}

/** Bytes that an earlier version wrote name files that this one does not have. */
const findPortable = (reference: Reference): Promise<object> =>
  resolveReference(reference).catch(async () => {
    await Promise.allSettled([importAllParts(), import("./closures/reader.node.ts")]);
    return resolveReference(reference);
  });

function found(root: unknown, path: readonly unknown[], where: string): unknown {
  const value = valueAt(root, path);
  if (value !== undefined) return value;
  throw new SerializationError(
    "EXPORT_NOT_FOUND",
    `${path.join(".")} was sent by name, but ${where} does not have it here. If it is set at run time, ` +
      "do that inside perWorker(() => …).",
  );
}
