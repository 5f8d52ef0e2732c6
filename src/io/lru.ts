import { type HasRecipe, portable, RECIPE, type Recipe } from "../portable.ts";

/** Keeps the values used last, within a budget; always at least one. Each worker gets an empty one. */
export class Lru<Key, Value> implements HasRecipe {
  readonly #entries = new Map<Key, { value: Value; cost: number }>();
  readonly #loading = new Map<Key, Promise<Value>>();
  readonly #budget: number;
  readonly #onDrop?: (value: Value) => void;
  #cost = 0;
  #newest?: Key;

  constructor(budget: number, onDrop?: (value: Value) => void) {
    this.#budget = budget;
    this.#onDrop = onDrop;
  }

  get(key: Key): Value | undefined {
    const entry = this.#entries.get(key);
    if (entry && key !== this.#newest) {
      this.#entries.delete(key);
      this.#entries.set(key, entry);
      this.#newest = key;
    }
    return entry?.value;
  }

  /** For a key that is not there. */
  add(key: Key, value: Value, cost = 1): void {
    this.#cost += cost;
    for (const oldest of this.#entries.keys()) {
      if (this.#cost <= this.#budget) break;
      this.#drop(oldest);
    }
    this.#entries.set(key, { value, cost });
    this.#newest = key;
  }

  /** The value, which is made and added if it is not there. Callers that come meanwhile share the work. */
  load(key: Key, make: () => Promise<Value>, costOf?: (value: Value) => number): Promise<Value> {
    if (this.#entries.has(key)) return Promise.resolve(this.get(key) as Value);
    let loading = this.#loading.get(key);
    if (!loading) {
      loading = make()
        .then((value) => {
          this.add(key, value, costOf?.(value));
          return value;
        })
        .finally(() => this.#loading.delete(key));
      this.#loading.set(key, loading);
    }
    return loading;
  }

  clear(): void {
    for (const key of this.#entries.keys()) this.#drop(key);
  }

  #drop(key: Key): void {
    const { value, cost } = this.#entries.get(key) as { value: Value; cost: number };
    this.#entries.delete(key);
    this.#cost -= cost;
    this.#onDrop?.(value);
  }

  [RECIPE](): Recipe {
    return [createLru, this.#budget];
  }
}

function createLru(budget: number): Lru<unknown, unknown> {
  return new Lru(budget);
}

portable(import.meta.url, { createLru });
