// What a worker is sent when it starts, and what it does with it.
import type { Awaitable } from "../../awaitable.ts";
import { invalid } from "../../checks.ts";
import { keyedRng, Purpose } from "../../random/rng.ts";
import { asBuilt } from "../../serialize/from-module.ts";
import { importModule } from "../../serialize/modules.ts";
import type { Packet } from "../../serialize/pack.ts";
import type { Wire } from "../../workers/wire.ts";
import { setWorkerInfo } from "../../workers/worker-info.ts";
import type { EpochKeys } from "../plan/epoch-keys.ts";
import type { Serializer, Settings } from "../settings.ts";
import { type Payload, SOURCE } from "./payload.ts";

export interface WorkerSetup {
  readonly numWorkers: number;
  readonly concurrency: number;
  readonly seed: number;
  readonly epoch: number;
  readonly modules: readonly string[];
  readonly packet: Packet;
}

/** Everything goes in one packet, so that closures which share a variable still share it in the worker. */
export async function packSetup(
  payload: Payload,
  settings: Settings,
  keys: EpochKeys,
  wire: Wire,
): Promise<WorkerSetup> {
  const { numWorkers, concurrency, workerType, workerModules, workerGlobals, workerInit, serializer } =
    settings;
  const roots: Record<string, unknown> = { workerGlobals, workerInit };
  for (const [name, value] of Object.entries(payload)) roots[name] = asBuilt(value);
  if (serializer && SOURCE in payload) {
    const { loads, loadsOptions } = serializer;
    roots[SOURCE] = await serializer.dumps(payload[SOURCE], serializer.dumpsOptions);
    roots.serializer = { loads, loadsOptions };
  }
  const { pack } = await import("../../serialize/pack.ts");
  const modules = workerModules.map(String);
  const { packet, classes } = await pack(roots, {
    sharesMemory: workerType === "thread",
    rootNames: true,
    forWorker: { modules, globals: Object.keys(workerGlobals ?? {}) },
  });
  wire.known = classes;
  return { numWorkers, concurrency, ...keys, modules, packet };
}

/** In this order: seed, modules, globals, `workerInit`, dataset. */
export async function unpackSetup(id: number, setup: WorkerSetup, wire: Wire): Promise<Payload> {
  const { numWorkers, seed, epoch, modules, packet } = setup;
  setWorkerInfo({ id, numWorkers, seed: keyedRng(seed, epoch, id, Purpose.worker).uint32() });
  for (const url of modules) await importModule(url);

  const onRoot = async (name: string, value: unknown) => {
    if (name === "workerGlobals") Object.assign(globalThis, value);
    if (name !== "workerInit" || value === undefined) return;
    if (typeof value !== "function") throw invalid("fromModule", "workerInit", "a function", value);
    await (value as (id: number) => Awaitable<void>)(id);
  };
  const { unpack } = await import("../../serialize/unpack.ts");
  const { value, classes } = await unpack(packet, { onRoot });
  wire.known = classes;

  const payload = value as Record<string, unknown> & { serializer?: Serializer };
  const { serializer } = payload;
  if (serializer) payload[SOURCE] = await serializer.loads(payload[SOURCE], serializer.loadsOptions);
  return payload;
}
