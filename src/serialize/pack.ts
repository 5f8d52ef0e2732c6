import { messageOf, SerializationError } from "../errors.ts";
import { packBuffer } from "./buffers.ts";
import { Describer } from "./describe.ts";
import { type Description, Refusal } from "./description.ts";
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
  readonly forWorker?: { readonly modules: readonly string[] };
}

/** Flattens a value, with the code it needs. `classes` are the user classes and functions met, as `unpack` lists them. */
export async function pack(
  value: unknown,
  options: PackOptions,
): Promise<{ packet: Packet; classes: object[] }> {
  const packer = new Packer(options);
  try {
    return await packer.run(value);
  } finally {
    packer.close();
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
  /** Kept for error paths. Plain data is described again instead. */
  readonly #descriptions = new Map<number, Description>();
  #tags = new Uint8Array(64);
  #numbers = new Float64Array(64);

  constructor(options: PackOptions) {
    this.#options = options;
    this.#describer = new Describer(options.sharesMemory, options.known);
  }

  async run(value: unknown): Promise<{ packet: Packet; classes: object[] }> {
    const classes = new Map<number, object>();
    let id = 0;
    const holders = () =>
      this.#lineTo(id)
        .map((at) => this.#nodes[at] as object)
        .reverse()
        .slice(1);
    this.#idOf([value], -1);
    for (; id < this.#nodes.length; id++) {
      let description: Description;
      try {
        const described = this.#describer.describe(this.#nodes[id], holders);
        description = described instanceof Promise ? await described : described;
      } catch (error) {
        throw await this.#explain(id, error);
      }
      if (description.listed) classes.set(id, description.listed);
      if (description.shape.code) this.#descriptions.set(id, description);
      this.#write(id, description);
    }
    this.#describer.reader?.finish();
    return { packet: await this.#finish([...classes.keys()]), classes: [...classes.values()] };
  }

  close(): void {
    this.#describer.reader?.close();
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

  async #explain(id: number, error: unknown): Promise<SerializationError> {
    const line = this.#lineTo(id);
    let path = this.#options.rootNames ? "" : "value";
    let wasStep = false;
    for (const [index, child] of line.slice(1).entries()) {
      const label = await this.#label(line[index], child);
      if (!label) continue;
      const isStep = !/^[.[]/.test(label);
      if (path === "") path = label.replace(/^\./, "");
      else path += isStep || wasStep ? ` → ${label}` : label;
      wasStep = isStep;
    }
    if (error instanceof Refusal) {
      return new SerializationError(
        error.code,
        `${path} ${error.message}`,
        error.cause ? { cause: error.cause } : {},
      );
    }
    return new SerializationError("NOT_SERIALIZABLE", `${path} could not be copied: ${messageOf(error)}`, {
      cause: error,
    });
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
