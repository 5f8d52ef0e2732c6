import { SerializationError } from "../errors.ts";
import type { Settled } from "./compile.ts";
import { CONSTANTS, type Packet, type Shape, Tag } from "./packet.ts";
import { Later, Reviver } from "./revive.ts";

export type { Packet } from "./packet.ts";

export interface UnpackOptions {
  /** This side's counterpart of the list that `pack` was given. */
  readonly known?: readonly object[];
  /** For a record: awaited after each of its values, in key order, before anything that only later ones need is made. */
  readonly onRoot?: (name: string, value: unknown) => unknown;
}

/** Makes the value that `pack` took. The packet's buffers are used as they are, not copied. */
export async function unpack(
  packet: Packet,
  { known = [], onRoot }: UnpackOptions = {},
): Promise<{ value: unknown; classes: object[] }> {
  const unpacker = new Unpacker(packet, known);
  for (const later of unpacker.run(onRoot)) await later.settle();
  const { nodes } = unpacker;
  return { value: (nodes[0] as unknown[])[0], classes: packet.classes.map((id) => Object(nodes[id])) };
}

const State = { unseen: 0, seen: 1, created: 2 } as const;

/** Node 0 only holds the value. */
const RECORD = 1;

type Steps = Generator<Later, void>;

function primitiveAt({ tags, numbers, strings }: Packet, slot: number): unknown {
  const number = numbers[slot];
  // What comes out of a Float64Array is boxed even if it is whole, and V8 would do all sums with it in floating point.
  if (tags[slot] === Tag.number) return Object.is(number | 0, number) ? number | 0 : number;
  if (tags[slot] === Tag.constant) return CONSTANTS[number];
  return tags[slot] === Tag.string ? strings[number] : BigInt(strings[number]);
}

/** Goes depth first, so that a node is whole before a recipe uses it, unless a cycle forbids that. */
class Unpacker {
  readonly nodes: unknown[];
  readonly #packet: Packet;
  readonly #reviver: Reviver;
  readonly #states: Uint8Array;
  /** By node that does not exist yet: the nodes that wait for it, to be created or to be filled. */
  readonly #waiting = new Map<number, { id: number; toFill: boolean }[]>();

  constructor(packet: Packet, known: readonly object[]) {
    this.#packet = packet;
    this.#reviver = new Reviver(packet, known);
    this.nodes = new Array(packet.shapeOf.length).fill(undefined);
    this.#states = new Uint8Array(packet.shapeOf.length);
  }

  /** Yields whatever must be awaited. It keeps its own stack, since a list may be a million links deep. */
  *run(onRoot: UnpackOptions["onRoot"]): Steps {
    const { shapes, shapeOf, firstSlot, tags, numbers } = this.#packet;
    const states = this.#states;
    const stack = [0, firstSlot[0]];
    states[0] = State.seen;
    walk: while (stack.length > 0) {
      let slot = stack.pop() as number;
      const id = stack.pop() as number;
      const afterNeeds = firstSlot[id] + shapes[shapeOf[id]].needs;
      for (; ; slot++) {
        if (slot === afterNeeds) {
          const later = this.#create(id);
          if (later || this.#waiting.has(id)) yield* this.#settle(id, later);
        }
        if (id === RECORD && onRoot && slot > afterNeeds) {
          const name = shapes[shapeOf[id]].keys?.[slot - 1 - afterNeeds] as string;
          const values = this.#read(id, slot, true) as unknown[];
          yield new Later(async () => [await onRoot(name, values.at(-1))]);
        }
        if (slot === firstSlot[id + 1]) break;
        if (tags[slot] === Tag.node && states[numbers[slot]] === State.unseen) {
          states[numbers[slot]] = State.seen;
          stack.push(id, slot + 1, numbers[slot], firstSlot[numbers[slot]]);
          continue walk;
        }
      }
      this.#fill(id);
    }
    if (this.#waiting.size > 0) {
      throw new SerializationError(
        "NOT_SERIALIZABLE",
        "A value is needed to build itself. Break the cycle, or build the value with fromModule().",
      );
    }
  }

  #create(id: number): Later | undefined {
    const { shapes, shapeOf, firstSlot } = this.#packet;
    const shape = shapes[shapeOf[id]];
    const needs = this.#read(id, firstSlot[id] + shape.needs, false);
    if (!needs) return;
    const node = this.#reviver.create(shape, needs, shape.code && this.#settled(id, shape));
    if (Later.is(node)) return node;
    this.nodes[id] = node;
    this.#states[id] = State.created;
  }

  /** A function's variables whose values exist before it does. */
  #settled(id: number, { needs, code }: Shape): Settled {
    const { firstSlot, tags, numbers } = this.#packet;
    const settled = new Map<string, unknown>();
    for (const [place, name] of code?.variables.entries() ?? []) {
      const slot = firstSlot[id] + needs + place;
      if (code?.cells[place] !== undefined) continue;
      if (tags[slot] !== Tag.node) settled.set(name, primitiveAt(this.#packet, slot));
      else if (this.#states[numbers[slot]] === State.created) settled.set(name, this.nodes[numbers[slot]]);
    }
    return settled;
  }

  /** Finishes creating a node, and resumes those that waited for it. */
  *#settle(id: number, later: Later | undefined): Steps {
    if (later) {
      yield later;
      this.nodes[id] = later.value;
      this.#states[id] = State.created;
    }
    if (this.#states[id] !== State.created) return;
    const waiters = this.#waiting.get(id) ?? [];
    this.#waiting.delete(id);
    for (const waiter of waiters) {
      if (waiter.toFill) this.#fill(waiter.id);
      else yield* this.#settle(waiter.id, this.#create(waiter.id));
    }
  }

  #fill(id: number): void {
    const { shapes, shapeOf, firstSlot } = this.#packet;
    const slots =
      this.#states[id] === State.created ? this.#read(id, firstSlot[id + 1], true) : this.#wait(id, id, true);
    if (slots) this.#reviver.fill(this.nodes[id] as object, shapes[shapeOf[id]], slots);
  }

  /** The values in a node's slots up to `end`. If one does not exist yet, the node waits for it. */
  #read(id: number, end: number, toFill: boolean): unknown[] | undefined {
    const { firstSlot, tags, numbers } = this.#packet;
    const values: unknown[] = [];
    for (let slot = firstSlot[id]; slot < end; slot++) {
      const number = numbers[slot];
      if (tags[slot] !== Tag.node) values.push(primitiveAt(this.#packet, slot));
      else if (this.#states[number] === State.created) values.push(this.nodes[number]);
      else return this.#wait(id, number, toFill);
    }
    return values;
  }

  #wait(id: number, missing: number, toFill: boolean): undefined {
    const waiters = this.#waiting.get(missing);
    if (waiters) waiters.push({ id, toFill });
    else this.#waiting.set(missing, [{ id, toFill }]);
  }
}
