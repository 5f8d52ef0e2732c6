// The form in which a value travels: its object graph, flattened. Every object is a node, node 0 is a list that
// holds the value itself, and a node's slots hold primitives or the numbers of other nodes.

export type Kind =
  // Data. `derived` shapes of these kinds have their prototype in the first slot.
  | "object"
  | "array"
  | "map"
  | "set"
  | "error"
  | "construct"
  | "boxed"
  | "view"
  // Things that exist on the other side already.
  | "global"
  | "portable"
  | "import"
  | "require"
  | "known"
  | "member"
  // The rest.
  | "symbol"
  | "buffer"
  | "call"
  | "bound"
  | "proxy"
  | "function";

/** What nodes have in common, such as a million rows with the same keys. It holds only JSON. */
export interface Shape {
  readonly kind: Kind;
  /** How many leading slots must exist before the node can. Contents follow, then private fields, then properties. */
  readonly needs: number;
  readonly derived?: boolean;
  /** Private fields, by class: `depth` counts steps up the prototype chain. */
  readonly privates?: readonly PrivateNames[];
  /** A null key is a symbol, which takes a slot before its value. */
  readonly keys?: readonly (string | null)[];
  /** Attributes by key; absent when all are ordinary. An accessor takes two slots. */
  readonly flags?: readonly number[];
  /** Whether it takes no new properties, and whether its elements are read-only too. */
  readonly closed?: "extensions" | "frozen";
  readonly code?: Code;
}

export interface PrivateNames {
  readonly depth: number;
  readonly names: readonly string[];
}

/** A function's text. Its contents are the values of `variables`, then of a class's `staticPrivates`. */
export interface Code {
  text: string;
  /** The name under which `text` finds its needs, and the start of every other name that was added to it. */
  readonly prefix: string;
  readonly variables: readonly string[];
  /** For each variable that several functions share and one assigns, the number of the cell that holds it. */
  readonly cells: Record<number, number>;
  readonly strict: boolean;
  readonly staticPrivates?: readonly string[];
  /** The first need is a class, and the text uses its private names. */
  readonly insideClass?: boolean;
  readonly url: string;
  readonly line: number;
  readonly column: number;
}

/** Survives structured cloning, and may be posted any number of times. */
export interface Packet {
  readonly shapes: readonly Shape[];
  /** By node. */
  readonly shapeOf: Uint32Array;
  /** By node, and one more for the end. */
  readonly firstSlot: Uint32Array;
  /** By slot: what `numbers` means there. */
  readonly tags: Uint8Array;
  readonly numbers: Float64Array;
  readonly strings: readonly string[];
  /** A number stands for that many zero bytes. */
  readonly buffers: readonly (ArrayBufferLike | number)[];
  /** The nodes that are user classes, functions and symbols. */
  readonly classes: readonly number[];
}

export const Tag = { node: 0, number: 1, string: 2, bigint: 3, constant: 4 } as const;
export const CONSTANTS = [undefined, null, false, true] as const;

export const Flag = { writable: 1, enumerable: 2, configurable: 4, accessor: 8 } as const;
export const ORDINARY = Flag.writable | Flag.enumerable | Flag.configurable;
