import { BatchmillError } from "../errors.ts";
import { Engine } from "./engine.ts";
import type { EngineSettings } from "./options.ts";
import type { Program } from "./program.ts";
import type { Counters } from "./stats.ts";

/** Starts a loader's engines when they are needed, and ends them. */
export class EngineKeeper {
  readonly #program: Program;
  readonly #settings: EngineSettings;
  readonly #counters: Counters;
  readonly #abort = new AbortController();
  readonly #engines = new Set<Engine>();
  #persistent: Promise<Engine> | undefined;
  #closing: Promise<unknown> | undefined;
  readonly #onSignal = () => this.close(this.#settings.signal?.reason);

  constructor(program: Program, settings: EngineSettings, counters: Counters) {
    this.#program = program;
    this.#settings = settings;
    this.#counters = counters;
  }

  /** Aborted by `close` or by the user's signal, with the error that a loop should throw. */
  get stop(): AbortSignal {
    const { signal } = this.#settings;
    if (signal?.aborted) this.#onSignal();
    else if (!this.#closing) signal?.addEventListener("abort", this.#onSignal);
    return this.#abort.signal;
  }

  acquire(keys: { seed: number; epoch: number }): Promise<Engine> {
    if (!this.#settings.persistentWorkers) return this.#start(keys);
    this.#persistent ??= this.#start(keys).catch((error) => {
      this.#persistent = undefined;
      throw error;
    });
    return this.#persistent;
  }

  async release(engine: Engine): Promise<void> {
    if (this.#settings.persistentWorkers) return;
    this.#engines.delete(engine);
    await engine.close(closedError());
  }

  async close(reason: unknown = closedError()): Promise<void> {
    this.#settings.signal?.removeEventListener("abort", this.#onSignal);
    this.#abort.abort(reason);
    this.#closing ??= Promise.all([...this.#engines].map((engine) => engine.close(closedError())));
    await this.#closing;
  }

  async #start(keys: { seed: number; epoch: number }): Promise<Engine> {
    await this.#program.load?.();
    const engine = await Engine.start(this.#program.parts, this.#settings, keys, this.#counters);
    this.#engines.add(engine);
    if (this.#closing) await engine.close(closedError());
    return engine;
  }
}

function closedError(): BatchmillError {
  return new BatchmillError("LOADER_CLOSED", "The loader is closed. Make a new one to read on.");
}
