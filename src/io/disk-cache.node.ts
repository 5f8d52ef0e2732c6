// Blocks of remote objects, a file each. There are no locks: a block appears by a rename, so a reader sees all
// of it or none, and a block that another worker evicts meanwhile is just a miss.
import { createHash, randomUUID } from "node:crypto";
import { mkdir, readdir, readFile, rename, rm, stat, utimes, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { fileError } from "./local.node.ts";
import { mapLimited } from "./source.ts";

export const BLOCK_BYTES = 1 << 20;
/** A worker makes room for this share of the budget at once, so that it need not list the folder per block. */
const ROOM_SHARE = 1 / 16;
/** Nothing else in the folder is ever removed. */
const OUR_FILES = /^[0-9a-f]{40}-\d+\.block(\.[0-9a-f-]{36})?$/;

const caches = new Map<string, DiskCache>();

export class DiskCache {
  readonly #folder: string;
  readonly #maxBytes: number;
  /** What this worker may write before it looks at the folder again. */
  #room = 0;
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

  async get(object: string, block: number, length: number): Promise<Uint8Array | undefined> {
    const path = this.#pathOf(object, block);
    const bytes = await readFile(path).catch(() => undefined);
    if (bytes?.length !== length) return undefined;
    const now = new Date();
    await utimes(path, now, now).catch(() => {});
    return bytes;
  }

  put(object: string, block: number, bytes: Uint8Array): Promise<void> {
    const write = this.#writes.then(() => this.#write(this.#pathOf(object, block), bytes));
    this.#writes = write.catch(() => {});
    return write;
  }

  #pathOf(object: string, block: number): string {
    return join(
      this.#folder,
      `${createHash("sha256").update(object).digest("hex").slice(0, 40)}-${block}.block`,
    );
  }

  async #write(path: string, bytes: Uint8Array): Promise<void> {
    const partial = `${path}.${randomUUID()}`;
    try {
      if (bytes.length > this.#room)
        await this.#makeRoom(Math.max(bytes.length, this.#maxBytes * ROOM_SHARE));
      this.#room -= bytes.length;
      await writeFile(partial, bytes, { mode: 0o600 });
      await rename(partial, path);
    } catch (error) {
      await rm(partial, { force: true }).catch(() => {});
      // Another worker evicted it, or the folder was emptied.
      if ((error as NodeJS.ErrnoException).code === "ENOENT") this.#room = 0;
      else throw fileError(`The cache folder ${this.#folder}`, error, "written");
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
