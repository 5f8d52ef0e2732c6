// Blocks of remote objects, a file each: the bytes, and then a CRC-32 for each page of them, so that a small read
// checks no more than it takes. A block appears by a rename, so a reader sees all of it or none, and one that is
// damaged or evicted meanwhile is just a miss.
import { closeSync, futimesSync, openSync, readSync } from "node:fs";
import { mkdir, readdir, rename, rm, stat, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { crc32 } from "node:zlib";
import { BatchmillError, messageOf } from "../errors.ts";
import { allocateBytes } from "./local-source.node.ts";
import { type ByteRange, mapLimited } from "./source.ts";
import { warnOnce } from "./warn-once.ts";

export const BLOCK_BYTES = 1 << 20;
const PAGE_BYTES = 1 << 14;
/** A worker makes room for this share of the budget at once, so that it need not list the folder per block. */
const ROOM_SHARE = 1 / 16;
/** A block that another worker has claimed is waited for this long at most: that worker may have died. */
const CLAIM_MS = 5000;
const POLL_MS = 10;
/** After a write has failed. Each try lists the whole folder. */
const PAUSE_MS = 30_000;
/** Nothing else in the folder is ever removed. */
const OUR_FILES = /^[0-9a-f]{40}-\d+\.block(\.[0-9a-f-]{36}|\.claim)?$/;

/** One block of an object. */
export interface Block {
  /** Names the object and its version. */
  readonly object: string;
  readonly index: number;
  readonly length: number;
}

const caches = new Map<string, DiskCache>();

export class DiskCache {
  readonly #folder: string;
  readonly #maxBytes: number;
  readonly #fetching = new Map<string, Promise<Uint8Array>>();
  /** What this worker may write before it looks at the folder again. */
  #room = 0;
  #pausedUntil = 0;
  #writes: Promise<unknown> = Promise.resolve();

  private constructor(folder: string, maxBytes: number) {
    this.#folder = folder;
    this.#maxBytes = maxBytes;
  }

  static at(folder: string, maxBytes: number): DiskCache {
    const key = `${maxBytes} ${folder}`;
    if (!caches.has(key)) caches.set(key, new DiskCache(folder, maxBytes));
    return caches.get(key) as DiskCache;
  }

  /** A range of a block. Of all who miss it at once, in any thread or process, one calls `fetch` for the whole. */
  async read(
    { object, index, length }: Block,
    range: ByteRange,
    fetch: () => Promise<Uint8Array>,
  ): Promise<Uint8Array> {
    const { createHash } = await import("node:crypto");
    const name = createHash("sha256").update(object).digest("hex").slice(0, 40);
    const path = join(this.#folder, `${name}-${index}.block`);
    for (;;) {
      const stored = readStored(path, length, range);
      if (stored) return stored;
      const shared = this.#fetching.get(path);
      const fetching =
        shared ?? this.#fetchOnce(path, length, fetch).finally(() => this.#fetching.delete(path));
      this.#fetching.set(path, fetching);
      try {
        return (await fetching).slice(...range);
      } catch (error) {
        // Another reader's abort is not ours.
        if (!shared || error instanceof BatchmillError) throw error;
      }
    }
  }

  async #fetchOnce(path: string, length: number, fetch: () => Promise<Uint8Array>): Promise<Uint8Array> {
    const claim = `${path}.claim`;
    await mkdir(this.#folder, { recursive: true }).catch(() => {});
    const isTaken = () =>
      writeFile(claim, "", { flag: "wx" }).then(
        () => false,
        ({ code }) => code === "EEXIST",
      );
    for (const until = Date.now() + CLAIM_MS; (await isTaken()) && Date.now() < until;) await sleep(POLL_MS);
    try {
      const stored = readStored(path, length, [0, length]);
      if (stored) return stored;
      const bytes = await fetch();
      this.#writes = this.#writes.then(() => this.#write(path, bytes));
      await this.#writes;
      return bytes;
    } finally {
      await rm(claim, { force: true }).catch(() => {});
    }
  }

  /** Never fails: the bytes are at hand, and the cache only saves time. */
  async #write(path: string, bytes: Uint8Array): Promise<void> {
    if (Date.now() < this.#pausedUntil) return;
    const partial = `${path}.${crypto.randomUUID()}`;
    const sums = checksumsOf(bytes);
    const size = bytes.length + sums.length;
    try {
      if (size > this.#room) await this.#makeRoom(Math.max(size, this.#maxBytes * ROOM_SHARE));
      this.#room -= size;
      await writeFile(partial, [bytes, sums], { mode: 0o600 });
      await rename(partial, path);
    } catch (error) {
      await rm(partial, { force: true }).catch(() => {});
      this.#room = 0;
      // Another worker evicted it, or the folder was emptied.
      if ((error as NodeJS.ErrnoException).code === "ENOENT") return;
      this.#pausedUntil = Date.now() + PAUSE_MS;
      warnOnce(
        "CACHE_UNWRITABLE",
        this.#folder,
        `The cache folder ${this.#folder} cannot be written (${messageOf(error)}), so what it lacks is fetched ` +
          "each time. Make room there, or lower cache.maxBytes.",
      );
    }
  }

  async #makeRoom(room: number): Promise<void> {
    await mkdir(this.#folder, { recursive: true });
    const names = (await readdir(this.#folder)).filter((name) => OUR_FILES.test(name));
    const files = await mapLimited(names, async (name) => {
      const path = join(this.#folder, name);
      const { size, mtimeMs } = await stat(path).catch(() => ({ size: 0, mtimeMs: 0 }));
      return { path, size, mtimeMs };
    });
    let used = files.reduce((sum, file) => sum + file.size, 0);
    for (const { path, size } of files.sort((a, b) => a.mtimeMs - b.mtimeMs)) {
      if (used + room <= this.#maxBytes) break;
      await rm(path, { force: true });
      used -= size;
    }
    this.#room = room;
  }
}

function checksumsOf(pages: Uint8Array): Buffer {
  const sums = Buffer.alloc(4 * Math.ceil(pages.length / PAGE_BYTES));
  for (let page = 0; 4 * page < sums.length; page++)
    sums.writeUInt32LE(crc32(pages.subarray(page * PAGE_BYTES, (page + 1) * PAGE_BYTES)), 4 * page);
  return sums;
}

/** Undefined if the block is absent, or not sound there. Synchronous, as other local reads are. */
function readStored(path: string, length: number, [start, end]: ByteRange): Uint8Array | undefined {
  let file: number | undefined;
  try {
    file = openSync(path, "r");
    const firstPage = Math.floor(start / PAGE_BYTES);
    const from = firstPage * PAGE_BYTES;
    const pages = allocateBytes(Math.min(Math.ceil(end / PAGE_BYTES) * PAGE_BYTES, length) - from);
    if (readSync(file, pages, 0, pages.length, from) < pages.length) return undefined;
    const sums = checksumsOf(pages);
    const stored = Buffer.alloc(sums.length);
    if (
      readSync(file, stored, 0, stored.length, length + 4 * firstPage) < stored.length ||
      !stored.equals(sums)
    )
      return undefined;
    markUsed(file);
    return pages.subarray(start - from, end - from);
  } catch {
    return undefined;
  } finally {
    if (file !== undefined) closeSync(file);
  }
}

function markUsed(file: number): void {
  try {
    futimesSync(file, new Date(), new Date());
  } catch {
    // A cache on a disk that cannot be written still serves.
  }
}
