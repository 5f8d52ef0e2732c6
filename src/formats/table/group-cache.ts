import type { Awaitable } from "../../awaitable.ts";
import { Lru } from "../../io/lru.ts";
import { warnOnce } from "../../io/warn-once.ts";
import { portable } from "../../portable.ts";
import type { Decoded, PageStore } from "./table-file.ts";

/** Shuffling is called slow when it decodes this many times the bytes that it wants. Pages always cost some. */
const WASTE = { group: 16, page: 256 };
/** Groups that are fetched side by side may take this much together, whatever the budget is. */
const BYTES_IN_FLIGHT = 256 << 20;

/** The reads of groups that this thread has under way, and their sizes. */
const inFlight = new Map<Promise<unknown>, number>();

/** Starts to read a group once there is room for it. */
export async function whenThereIsRoom<T>(byteLength: number, read: () => Promise<T>): Promise<T> {
  const taken = () => [...inFlight.values()].reduce((sum, bytes) => sum + bytes, 0);
  while (inFlight.size > 0 && taken() + byteLength > BYTES_IN_FLIGHT) await Promise.race(inFlight.keys());
  const reading = read();
  const forget = () => inFlight.delete(done);
  const done: Promise<unknown> = reading.then(forget, forget);
  inFlight.set(done, byteLength);
  return reading;
}

/** What one thread keeps of decoded groups and pages. It notices when shuffling makes it decode them over and over. */
export class GroupCache {
  readonly budget: number;
  /** Whether the whole table can be kept. */
  readonly fits: boolean;
  readonly rowBytes: number;
  private readonly kept: Lru<number | string, Decoded<unknown>>;
  private readonly warning: string;
  private lastIndex = -1;
  private isShuffled = false;
  private wantedBytes = 0;
  private decodedBytes = 0;
  private allowedBytes = 0;

  constructor(budget: number, table: { name: string; length: number; byteLength: number; advice: string }) {
    this.budget = budget;
    this.fits = table.byteLength <= budget;
    this.rowBytes = table.byteLength / table.length;
    this.kept = new Lru(budget);
    this.warning =
      `Shuffling ${table.name} is slow: it decodes to about ${table.byteLength} bytes, maxMemoryBytes is ${budget}, and ` +
      "so the same rows are decoded again and again. Raise maxMemoryBytes, choose fewer columns, or shuffle " +
      `dataset.stream() with a buffer. ${table.advice}`;
  }

  /** Call it before reading these rows. */
  noteWanted(indices: ArrayLike<number>): void {
    if (this.fits) return;
    this.isShuffled = false;
    for (let at = 0; at < indices.length; at++) {
      this.isShuffled ||= indices[at] < this.lastIndex;
      this.lastIndex = indices[at];
    }
    this.wantedBytes += indices.length * this.rowBytes;
  }

  has(group: number): boolean {
    return this.kept.get(group) !== undefined;
  }

  find<Value>(key: string): Value | undefined {
    return this.kept.get(key)?.value as Value | undefined;
  }

  storeOf(group: number): PageStore {
    return { keyOf: (name) => `${group} ${name}`, find: this.find.bind(this), keep: this.keep.bind(this) };
  }

  /** A group's key is its number, and a page's is a string. */
  keep<Value>(key: number | string, decode: () => Promise<Decoded<Value>>): Awaitable<Value> {
    const kept = this.kept.get(key);
    if (kept) return kept.value as Value;
    const costOf = ({ byteLength }: Decoded<unknown>) => {
      if (this.isShuffled) this.noteDecoded(byteLength, typeof key === "number" ? WASTE.group : WASTE.page);
      return byteLength;
    };
    return this.kept.load(key, decode, costOf).then(({ value }) => value as Value);
  }

  private noteDecoded(byteLength: number, waste: number): void {
    this.decodedBytes += byteLength;
    this.allowedBytes = Math.max(this.allowedBytes, 2 * Math.max(this.budget, byteLength));
    if (this.decodedBytes > this.allowedBytes + waste * this.wantedBytes)
      warnOnce("SLOW_SHUFFLE", this.warning, this.warning);
  }
}

portable(import.meta.url, { GroupCache });
