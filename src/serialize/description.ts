import { SerializationError } from "../errors.ts";
import type { Kind, Shape } from "./packet.ts";

/** One node of a packet, with live values in its slots. Put in a slot, it stands in for the value it describes. */
export class Description {
  shape: Shape;
  readonly slots: unknown[];
  /** How an error's path names the slots before the properties. */
  label: ((slot: number) => string | undefined) | undefined;
  /** The user's class or function that this node is. */
  listed: object | undefined;

  constructor(shape: Shape, slots: unknown[]) {
    this.shape = shape;
    this.slots = slots;
  }

  /** Has `others` made too, right after this node. Only for one without properties. */
  with(others: readonly unknown[]): Description {
    const { label, listed } = this;
    return Object.assign(new Description(this.shape, this.slots.concat(others)), { label, listed });
  }
}

/** Fills a slot once everything else is known. It is asked again while it gives nothing and the packet still grows. */
export class Deferred {
  readonly resolve: (travels: (value: unknown) => boolean) => Promise<Description | undefined>;

  constructor(resolve: Deferred["resolve"]) {
    this.resolve = resolve;
  }

  /** Unlike `instanceof`, this runs no trap of a proxy. */
  static is(value: object): value is Deferred {
    return #brand in value;
  }

  readonly #brand = true;
}

/** Where a packet goes. The first three are described with `PackOptions`. */
export interface Destination {
  readonly sharesMemory: boolean;
  readonly known?: readonly object[];
  readonly forWorker?: { readonly modules: readonly string[]; readonly globals?: readonly string[] };
  /** By value that an earlier attempt could not copy: what a worker gets instead. */
  readonly uncopyable: Map<unknown, Substitute>;
}

export interface Substitute {
  /** Absent if the value is left out. */
  readonly description?: Description;
  /** It stands only for this variable, which may be unset in the worker. `companions` are set along with it. */
  readonly variable?: {
    readonly name: string;
    readonly url: string;
    readonly companions: ReadonlySet<string>;
  };
}

const simpleShapes = new Map<string, Shape>();

/** A node that is made from `needs`, and has nothing else. */
export function madeFrom(kind: Kind, ...needs: unknown[]): Description {
  const key = kind + needs.length;
  if (!simpleShapes.has(key)) simpleShapes.set(key, { kind, needs: needs.length });
  return new Description(simpleShapes.get(key) as Shape, needs);
}

/** A node that only has `steps` made, in order. */
export const allOf = (steps: readonly unknown[]): Description => madeFrom("array", 0).with(steps);

/** Follows `path` from `root`. Unlike a name, this may come out undefined. */
export const memberAt = (root: Description, path: readonly string[]): Description =>
  path.reduce((holder, key) => madeFrom("member", holder, key), root);

export const PER_WORKER = "make it inside perWorker(() => …), so that each worker builds its own";

/** Says what a value is and what to do. The packer puts the value's path in front. */
export class Refusal extends SerializationError {
  constructor(predicate: string, code = "NOT_SERIALIZABLE") {
    super(code, predicate);
  }
}

const ADVICE: Record<string, string> = {
  Promise: "await it first, or make it inside perWorker(() => …)",
  Generator: "pass the generator function instead",
  AsyncGenerator: "pass the generator function instead",
};

export function refuseInstance(name: string): Refusal {
  return new Refusal(`is ${/^[AEIO]/i.test(name) ? "an" : "a"} ${name}; ${ADVICE[name] ?? PER_WORKER}`);
}
