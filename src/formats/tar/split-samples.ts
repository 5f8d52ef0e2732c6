import type { RawSample } from "./sample-parser.ts";

const MAX_GROUPS = 32;

/** Sees a shard's samples in order, and finds those whose members are not neighbours. */
export class SplitFinder {
  /** The keys so far, by the fields that they came with. Sound shards have few such groups. */
  readonly #groups = new Map<string, { fields: string[]; keys: Set<string> }>();

  /** Describes the fault if this key came before, with none of these fields. With the same ones it is just a repeat. */
  see({ key, members }: RawSample): string | undefined {
    const fields = [...members.keys()];
    for (const group of this.#groups.values()) {
      if (!group.keys.has(key) || group.fields.some((field) => members.has(field))) continue;
      return (
        `${key}.${group.fields[0]} and ${key}.${fields[0]} are not neighbours, so they are read as two samples. ` +
        "Write the shard again in the order of the names, as tar --sort=name does."
      );
    }
    const name = fields.join("/");
    if (!this.#groups.has(name) && this.#groups.size < MAX_GROUPS)
      this.#groups.set(name, { fields, keys: new Set() });
    this.#groups.get(name)?.keys.add(key);
    return undefined;
  }
}
