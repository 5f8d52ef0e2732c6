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
}

const simpleShapes = new Map<string, Shape>();

/** A node that is made from `needs`, and has nothing else. */
export function madeFrom(kind: Kind, ...needs: unknown[]): Description {
  const key = kind + needs.length;
  if (!simpleShapes.has(key)) simpleShapes.set(key, { kind, needs: needs.length });
  return new Description(simpleShapes.get(key) as Shape, needs);
}

export const OPEN_LATER = "open it on first use, or use fromModule()";

/** Says what a value is and what to do. The packer puts the value's path in front. */
export class Refusal extends SerializationError {
  constructor(predicate: string, code = "NOT_SERIALIZABLE") {
    super(code, predicate);
  }
}

const ADVICE: Record<string, string> = {
  Promise: "await it first, create it on first use, or use fromModule()",
  WeakMap: "use a Map, create it on first use, or use fromModule()",
  WeakSet: "use a Set, create it on first use, or use fromModule()",
  Generator: "pass the generator function instead",
  AsyncGenerator: "pass the generator function instead",
};

export function refuseInstance(name: string): Refusal {
  return new Refusal(`is ${/^[AEIO]/i.test(name) ? "an" : "a"} ${name}; ${ADVICE[name] ?? OPEN_LATER}`);
}
