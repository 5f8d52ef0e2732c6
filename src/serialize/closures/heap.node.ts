// Two things that the inspector does not tell: the `this` of an arrow function, and whether two scopes are one.
// A heap snapshot does, at a cost that grows with the heap, so it is the last resort.
import type { HeapProfiler } from "node:inspector";
import { PER_WORKER, Refusal } from "../description.ts";
import { requireHere } from "../host.node.ts";
import { liveValues, post, remoteIdOf } from "./inspector.node.ts";
import { listen } from "./scripts.node.ts";

/** A snapshot's JSON must fit in one string. */
const MAX_HEAP_BYTES = 400 * 2 ** 20;

interface Snapshot {
  readonly snapshot: { meta: { node_fields: string[]; edge_fields: string[]; edge_types: [string[]] } };
  readonly nodes: number[];
  readonly edges: number[];
  readonly strings: string[];
}

export const heapBytes = (): number => process.memoryUsage().heapUsed;

/** Object ids last until the profiler is disabled, and two packs may be under way at once. */
let openCount = 0;

export class Heap {
  readonly #data: Snapshot;
  /** By object id: where its node begins. */
  readonly #nodeAt = new Map<number, number>();
  /** By node number: where its edges begin. */
  readonly #firstEdge: Uint32Array;

  /** `need` says what cannot be told without a snapshot, and what to write instead. */
  constructor(need: string) {
    if (heapBytes() > MAX_HEAP_BYTES)
      throw new Refusal(`${need}, which cannot be traced in a heap this large; or ${PER_WORKER}`);
    // This has V8 index each script's lines. Otherwise it counts them anew for every function, which can take minutes.
    listen();
    // The inspector's own command answers only later. Without numbers, small integers' variables would not show.
    const v8 = requireHere("node:v8") as typeof import("node:v8");
    const stream = v8.getHeapSnapshot({ exposeNumericValues: true });
    const chunks: Buffer[] = [];
    for (let chunk = stream.read(); chunk !== null; chunk = stream.read()) chunks.push(chunk);
    this.#data = JSON.parse(Buffer.concat(chunks).toString());
    openCount++;
    const { nodes, snapshot } = this.#data;
    const width = snapshot.meta.node_fields.length;
    this.#firstEdge = new Uint32Array(nodes.length / width + 1);
    for (let node = 0, n = 0; node < nodes.length; node += width, n++) {
      this.#firstEdge[n + 1] =
        this.#firstEdge[n] + this.#field(node, "edge_count") * snapshot.meta.edge_fields.length;
      if (this.#follow(node, "internal", "context") !== undefined)
        this.#nodeAt.set(this.#field(node, "id"), node);
    }
  }

  /** A number for the scope in which `fn` finds the variable `name`. */
  scopeOf(fn: object, name: string): number | undefined {
    const { heapSnapshotObjectId } = post<HeapProfiler.GetHeapObjectIdReturnType>(
      "HeapProfiler.getHeapObjectId",
      {
        objectId: remoteIdOf(fn),
      },
    );
    const node = this.#nodeAt.get(Number(heapSnapshotObjectId));
    if (node === undefined)
      throw new Refusal("was made while its holder was being copied; make it beforehand");
    let scope = this.#follow(node, "internal", "context");
    while (scope !== undefined && this.#follow(scope, "context", name) === undefined) {
      scope = this.#follow(scope, "internal", "previous");
    }
    return scope;
  }

  thisOf(arrow: object): unknown {
    const scope = this.scopeOf(arrow, "this");
    if (scope === undefined) return undefined;
    const node = this.#follow(scope, "context", "this") as number;
    if (this.#data.strings[this.#field(node, "name")] === "undefined") return undefined;
    const { result } = post<HeapProfiler.GetObjectByHeapObjectIdReturnType>(
      "HeapProfiler.getObjectByHeapObjectId",
      {
        objectId: String(this.#field(node, "id")),
        objectGroup: "batchmill",
      },
    );
    return liveValues([result])[0];
  }

  /** Until then, the collector keeps track of every object that it moves. */
  close(): void {
    if (--openCount === 0) post("HeapProfiler.disable");
  }

  #field(node: number, name: string): number {
    return this.#data.nodes[node + this.#data.snapshot.meta.node_fields.indexOf(name)];
  }

  #follow(node: number, type: string, name: string): number | undefined {
    const { edges, strings, snapshot } = this.#data;
    const { node_fields, edge_fields, edge_types } = snapshot.meta;
    const n = node / node_fields.length;
    // An edge is its type, its name and its target.
    for (let edge = this.#firstEdge[n]; edge < this.#firstEdge[n + 1]; edge += edge_fields.length) {
      if (edge_types[0][edges[edge]] === type && strings[edges[edge + 1]] === name) return edges[edge + 2];
    }
  }
}
