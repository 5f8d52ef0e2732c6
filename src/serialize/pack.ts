import { packBuffer } from "./buffers.ts";
import { Describer } from "./describe.ts";
import { Deferred, type Description, type Destination } from "./description.ts";
import { explain, type Step } from "./explain.ts";
import { CONSTANTS, type Packet, type Shape, Tag } from "./packet.ts";
import { propertyLabels } from "./properties.ts";

export type { Packet } from "./packet.ts";

export interface PackOptions {
  /** Whether the packet goes to threads of this process. */
  readonly sharesMemory: boolean;
  /** The value is a record, and its keys begin the paths in error messages. */
  readonly rootNames?: boolean;
  /**
   * Classes and functions that the other side has, from an earlier packet. This marks a reply: it must be posted
   * at once, because `packet.buffers` are then the value's own ordinary buffers, neither copied nor shared.
   */
  readonly known?: readonly object[];
  /**
   * The packet sets up a new worker, which must get the present state of this thread's modules too. `modules` are
   * those that the worker imports by itself.
   */
  readonly forWorker?: { readonly modules: readonly string[]; readonly globals?: readonly string[] };
}

/** Flattens a value, with the code it needs. `classes` are the user classes and functions met, as `unpack` lists them. */
export async function pack(
  value: unknown,
  options: PackOptions,
): Promise<{ packet: Packet; classes: object[] }> {
  // What could not be copied, and can be had from a module instead. Each such find means starting again.
  const uncopyable = new Map();
  for (;;) {
    const packer = new Packer(options, uncopyable);
    try {
      const packed = await packer.run(value);
      if (packed) return packed;
    } finally {
      packer.close();
    }
  }
}

type Node = object | symbol;

class Packer {
  readonly #options: PackOptions;
  readonly #describer: Describer;
  readonly #nodes: Node[] = [];
  readonly #ids = new Map<Node, number>();
  /** By node: the node that first referred to it. */
  readonly #parents: number[] = [];
  readonly #shapes = new Map<Shape, number>();
  readonly #shapeOf: number[] = [];
  readonly #firstSlot: number[] = [0];
  readonly #strings: string[] = [];
  /** The slots that wait, and the node that has the first of them. */
  readonly #deferred = new Map<Deferred, { parent: number; slots: number[] }>();
  /** Kept for error paths. Plain data is described again instead. */
  readonly #descriptions = new Map<number, Description>();
  #tags = new Uint8Array(64);
  #numbers = new Float64Array(64);

  constructor(options: PackOptions, uncopyable: Destination["uncopyable"]) {
    this.#options = options;
    this.#describer = new Describer({ ...options, uncopyable });
  }

  /** Gives nothing if packing must start again. */
  async run(value: unknown): Promise<{ packet: Packet; classes: object[] } | undefined> {
    const classes = new Map<number, object>();
    let id = 0;
    const holders = () =>
      this.#lineTo(id)
        .map((at) => this.#nodes[at] as object)
        .reverse()
        .slice(1);
    this.#idOf([value], -1);
    for (; id < this.#nodes.length || (await this.#resolveDeferred()); id++) {
      let description: Description;
      try {
        const described = this.#describer.describe(this.#nodes[id], holders);
        description = described instanceof Promise ? await described : described;
      } catch (error) {
        return this.#refuse(id, error);
      }
      if (description.listed) classes.set(id, description.listed);
      const waiting = this.#deferred.size;
      this.#write(id, description);
      if (description.shape.code || this.#deferred.size > waiting) this.#descriptions.set(id, description);
    }
    try {
      this.#describer.reader?.finish((fn) => {
        id = this.#ids.get(fn) as number;
      });
    } catch (error) {
      return this.#refuse(id, error);
    }
    return { packet: await this.#finish([...classes.keys()]), classes: [...classes.values()] };
  }

  close(): void {
    this.#describer.reader?.close();
  }

  /** Whether this gave new nodes. */
  async #resolveDeferred(): Promise<boolean> {
    const count = this.#nodes.length;
    for (const [deferred, { parent, slots }] of this.#deferred) {
      const description =
        slots.length > 0 && (await deferred.resolve((value) => this.#ids.has(value as Node)));
      if (!description) continue;
      for (const at of slots.splice(0)) {
        this.#tags[at] = Tag.node;
        this.#numbers[at] = this.#idOf(description, parent);
      }
    }
    return this.#nodes.length > count;
  }

  #idOf(node: Node, parent: number): number {
    let id = this.#ids.get(node);
    if (id === undefined) {
      id = this.#nodes.push(node) - 1;
      this.#ids.set(node, id);
      this.#parents.push(parent);
    }
    return id;
  }

  #write(id: number, { shape, slots }: Description): void {
    if (!this.#shapes.has(shape)) this.#shapes.set(shape, this.#shapes.size);
    this.#shapeOf.push(this.#shapes.get(shape) as number);
    const start = this.#firstSlot[id];
    this.#firstSlot.push(start + slots.length);
    if (start + slots.length > this.#tags.length) this.#grow(Math.max(start * 2, start + slots.length));
    const tags = this.#tags;
    const numbers = this.#numbers;
    for (let i = 0, at = start; i < slots.length; i++, at++) {
      const slot = slots[i];
      if (typeof slot === "number") {
        tags[at] = Tag.number;
        numbers[at] = slot;
      } else if (typeof slot === "string" || typeof slot === "bigint") {
        tags[at] = typeof slot === "string" ? Tag.string : Tag.bigint;
        numbers[at] = this.#strings.push(String(slot)) - 1;
      } else if (slot === undefined || slot === null || typeof slot === "boolean") {
        tags[at] = Tag.constant;
        numbers[at] = CONSTANTS.indexOf(slot);
      } else if (typeof slot === "object" && Deferred.is(slot)) {
        tags[at] = Tag.constant;
        if (!this.#deferred.get(slot)?.slots.push(at)) this.#deferred.set(slot, { parent: id, slots: [at] });
      } else {
        tags[at] = Tag.node;
        numbers[at] = this.#idOf(slot as Node, id);
      }
    }
  }

  #grow(capacity: number): void {
    const [tags, numbers] = [new Uint8Array(capacity), new Float64Array(capacity)];
    tags.set(this.#tags);
    numbers.set(this.#numbers);
    this.#tags = tags;
    this.#numbers = numbers;
  }

  async #finish(classes: number[]): Promise<Packet> {
    const { sharesMemory, known } = this.#options;
    const { buffers, reader } = this.#describer;
    const isWritten = (buffer: ArrayBufferLike) => reader?.isWritten(buffer, this.#nodes) ?? false;
    const slotCount = this.#firstSlot[this.#nodes.length];
    return {
      shapes: [...this.#shapes.keys()],
      shapeOf: new Uint32Array(this.#shapeOf),
      firstSlot: new Uint32Array(this.#firstSlot),
      tags: this.#tags.slice(0, slotCount),
      numbers: this.#numbers.slice(0, slotCount),
      strings: this.#strings,
      buffers: buffers.map((buffer) =>
        packBuffer(buffer, { sharesMemory, postedOnce: Boolean(known), isWritten }),
      ),
      classes,
    };
  }

  /** The nodes from the value itself down to `id`. */
  #lineTo(id: number): number[] {
    const line: number[] = [];
    for (let at = id; at > 0; at = this.#parents[at]) line.push(at);
    return line.reverse();
  }

  /** Throws, unless a worker can get this node, or one that holds it, in another way. */
  async #refuse(id: number, error: unknown): Promise<undefined> {
    const line = this.#lineTo(id);
    const nearestFirst = line.map((at) => this.#nodes[at]).reverse();
    if (await this.#describer.reader?.state?.modules.fallBack(nearestFirst)) return undefined;
    const steps: Step[] = [];
    for (const [index, node] of line.entries()) {
      const label = index > 0 ? await this.#label(line[index - 1], node) : undefined;
      // The record of a loader's parts is nobody's.
      const isRecord = index === 0 && this.#options.rootNames;
      steps.push({
        label,
        madeBy: isRecord ? undefined : this.#describer.reader?.makerOf(this.#nodes[node]),
      });
    }
    throw explain(this.#options.rootNames ? "" : "value", steps, error);
  }

  async #label(parent: number, child: number): Promise<string | undefined> {
    const first = this.#firstSlot[parent];
    let slot = 0;
    while (this.#tags[first + slot] !== Tag.node || this.#numbers[first + slot] !== child) slot++;
    const description =
      this.#descriptions.get(parent) ?? (await this.#describer.describe(this.#nodes[parent], () => []));
    const labels = propertyLabels(description);
    return labels[slot - (description.slots.length - labels.length)] ?? description.label?.(slot);
  }
}
