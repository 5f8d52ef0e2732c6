// Requests and replies on their way between threads. Structured cloning alone would turn tensors into plain
// objects, copy the whole buffer behind a small view, and refuse or flatten class instances.
import { type Awaitable, andThen } from "../awaitable.ts";
import { isPlainObject } from "../checks.ts";
import { messageOf } from "../errors.ts";
import { type Reference, referenceTo, resolveReference } from "../portable.ts";
import type { Packet } from "../serialize/pack.ts";
import { ARRAY_TYPES, type DataOf, type DType, dtypeOf } from "../tensor/dtype.ts";
import { isTensor, Tensor } from "../tensor/tensor.ts";
import { Parcel, type ParcelPort } from "./parcel.ts";

export interface Envelope {
  readonly tree: unknown;
  /** Whether the tree holds stand-ins; if not, it is the value. */
  readonly marked: boolean;
  readonly imageClass?: Reference;
  /** The values that only the serializer can carry. */
  readonly packet?: Packet;
  /** The port of the tree's one parcel, which whoever drops the envelope must close. */
  readonly parcel?: ParcelPort;
}

export interface Sealed {
  readonly envelope: Envelope;
  readonly transfer: object[];
}

const MARK = "\0batchmill";
const IMAGE = Symbol.for("batchmill.image");
/** Below this, a copy inside the message is cheaper than a transfer. */
const TRANSFER_BYTES = 16_384;
/** Anything deeper is taken for a cycle, which the serializer handles. */
const MAX_DEPTH = 64;
const TOO_DEEP = Symbol();

type StandIn =
  | { [MARK]: "tensor"; data: DataOf; shape: number[]; dtype: DType }
  | { [MARK]: "image"; fields: object }
  | { [MARK]: "buffer"; bytes: Uint8Array }
  | { [MARK]: "parcel"; port: ParcelPort }
  | { [MARK]: "packed"; index: number };

class Sealer {
  readonly transfer: Set<object>;
  readonly packed: unknown[] = [];
  marked = false;
  imageClass: Reference | undefined;
  parcel: ParcelPort | undefined;
  readonly #owned: ReadonlySet<ArrayBufferLike>;

  constructor(owned: readonly ArrayBuffer[]) {
    this.#owned = new Set(owned);
    this.transfer = new Set();
  }

  root(value: unknown): unknown {
    try {
      return this.visit(value, 0);
    } catch (thrown) {
      if (thrown !== TOO_DEEP) throw thrown;
      return this.pack(value);
    }
  }

  visit(value: unknown, depth: number): unknown {
    if (typeof value !== "object" || value === null) {
      return typeof value === "function" || typeof value === "symbol" ? this.pack(value) : value;
    }
    if (depth > MAX_DEPTH) throw TOO_DEEP;
    if (Array.isArray(value) && value.constructor === Array)
      return value.map((item) => this.visit(item, depth + 1));
    if (isPlainObject(value)) return mapFields(value, (field) => this.visit(field, depth + 1));
    if (isTensor(value)) {
      return this.#mark({
        [MARK]: "tensor",
        data: this.#view(value.data),
        shape: [...value.shape],
        dtype: value.dtype,
      });
    }
    if (dtypeOf(value) && !(value instanceof Uint8ClampedArray)) {
      const data = this.#view(value as DataOf);
      return value.constructor.name === "Buffer"
        ? this.#mark({ [MARK]: "buffer", bytes: data as Uint8Array })
        : data;
    }
    const imageClass = IMAGE in value && referenceTo(value.constructor);
    if (imageClass) {
      this.imageClass = imageClass;
      return this.#mark({ [MARK]: "image", fields: this.visit({ ...value }, depth + 1) as object });
    }
    if (value instanceof ArrayBuffer) {
      if (this.#owned.has(value)) this.transfer.add(value);
      return value;
    }
    if (value instanceof Parcel) {
      this.parcel = value.port;
      this.transfer.add(value.port);
      return this.#mark({ [MARK]: "parcel", port: value.port });
    }
    return value instanceof Date ? value : this.pack(value);
  }

  pack(value: unknown): StandIn {
    return this.#mark({ [MARK]: "packed", index: this.packed.push(value) - 1 });
  }

  #mark(standIn: StandIn): StandIn {
    this.marked = true;
    return standIn;
  }

  #view(data: DataOf): DataOf {
    const { buffer } = data;
    if (this.#owned.has(buffer)) {
      this.transfer.add(buffer as ArrayBuffer);
      return data;
    }
    const whole = buffer instanceof ArrayBuffer && buffer.byteLength === data.byteLength;
    if (whole && data.byteLength < TRANSFER_BYTES) return data;
    // The user's memory is never transferred, since that would detach it.
    const copy = new ARRAY_TYPES[dtypeOf(data) as DType](data.length);
    copy.set(data as never);
    if (copy.byteLength >= TRANSFER_BYTES) this.transfer.add(copy.buffer as ArrayBuffer);
    return copy;
  }
}

function mapFields(object: Record<string, unknown>, change: (field: unknown) => unknown): object {
  // Spread first, so that a field named __proto__ stays a field.
  const copy = { ...object };
  for (const name of Object.keys(copy)) copy[name] = change(copy[name]);
  return copy;
}

/** One side's encoder and decoder. */
export class Wire {
  /** The user's classes, in an order that both sides agree on. */
  known: readonly object[] = [];

  /** Buffers in `owned` are moved rather than copied. */
  seal(value: unknown, owned: readonly ArrayBuffer[] = []): Awaitable<Sealed> {
    const sealer = new Sealer(owned);
    // Field by field, so that a cycle in one does not hand a parcel in another to the serializer.
    const tree = isPlainObject(value) ? mapFields(value, (field) => sealer.root(field)) : sealer.root(value);
    const { marked, imageClass, parcel, packed, transfer } = sealer;
    return andThen(packed.length > 0 ? this.#pack(packed) : undefined, (packet) => ({
      envelope: { tree, marked, imageClass, packet, parcel },
      transfer: [...transfer],
    }));
  }

  open(envelope: Envelope): Awaitable<unknown> {
    const { tree, marked, imageClass, packet } = envelope;
    if (!imageClass && !packet) return marked ? revive(tree, [], undefined) : tree;
    return Promise.all([packet ? this.#unpack(packet) : [], imageClass && resolveReference(imageClass)]).then(
      ([packed, Image]) => revive(tree, packed, Image as ImageClass),
    );
  }

  /** `thrown` if it can travel, else an error with its text: a failure must never hide behind a second one. */
  async travelling(thrown: unknown): Promise<unknown> {
    try {
      await this.#pack([thrown]);
      return thrown;
    } catch {
      const {
        name = "Error",
        stack,
        code,
      } = (thrown ?? {}) as { name?: string; stack?: string; code?: unknown };
      return Object.assign(
        new Error(messageOf(thrown)),
        { name, stack },
        typeof code === "string" && { code },
      );
    }
  }

  async #pack(values: unknown[]): Promise<Packet> {
    const { pack } = await import("../serialize/pack.ts");
    return (await pack({ batch: values }, { sharesMemory: false, rootNames: true, known: this.known }))
      .packet;
  }

  async #unpack(packet: Packet): Promise<unknown[]> {
    const { unpack } = await import("../serialize/unpack.ts");
    return ((await unpack(packet, { known: this.known })).value as { batch: unknown[] }).batch;
  }
}

type ImageClass = (new (fields: object) => object) | undefined;

/** Changes the tree, which is this thread's own copy. */
function revive(node: unknown, packed: unknown[], Image: ImageClass): unknown {
  if (Array.isArray(node)) {
    for (let at = 0; at < node.length; at++) if (node[at]) node[at] = revive(node[at], packed, Image);
    return node;
  }
  if (!isPlainObject(node)) return node;
  const standIn = node as StandIn;
  switch (standIn[MARK]) {
    case "tensor":
      return new Tensor(standIn.data, standIn.shape, standIn.dtype);
    case "image":
      return Image && new Image(revive(standIn.fields, packed, Image) as object);
    case "buffer": {
      const { buffer, byteOffset, length } = standIn.bytes;
      return globalThis.Buffer?.from(buffer, byteOffset, length) ?? standIn.bytes;
    }
    case "parcel":
      return new Parcel(standIn.port);
    case "packed":
      return packed[standIn.index];
    default:
      for (const name of Object.keys(node)) node[name] = revive(node[name], packed, Image);
      return node;
  }
}
