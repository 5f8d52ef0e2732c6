import { concatBytes } from "../../io/bytes.ts";
import type { Content, Place } from "../../io/content.ts";

/** The part of a file's content that has arrived and is not used up. */
export class TextWindow {
  /** Valid until it is extended. */
  bytes: Uint8Array = new Uint8Array(0);
  /** Where the unused part starts in `bytes`. */
  at = 0;
  ended = false;
  readonly #content: Content;
  /** Where `bytes` start in the content. */
  #start: number;
  /** Kept, since windows that wait for their turn would grow old, and then bring on full collections. */
  #memory = new Uint8Array(0);

  constructor(content: Content) {
    this.#content = content;
    this.#start = content.start.offset;
  }

  /** Where the unused part starts in the content. */
  get offset(): number {
    return this.#start + this.at;
  }

  get unused(): number {
    return this.bytes.length - this.at;
  }

  /** Reads until `length` bytes are unused. By default that is twice as many, so a long row is searched few times. */
  async extend(length = 2 * this.unused): Promise<void> {
    const parts = this.unused > 0 ? [this.bytes.subarray(this.at)] : [];
    let held = this.unused;
    do {
      const { done, value } = await this.#content.chunks.next();
      if (done) this.ended = true;
      else held += parts[parts.push(value) - 1].length;
    } while (held < length && !this.ended);
    this.#start += this.at;
    this.at = 0;
    this.bytes = concatBytes(parts, (length) => this.#memoryFor(length));
  }

  #memoryFor(length: number): Uint8Array {
    const room = this.#memory.length;
    if (room < length || room > 4 * length) this.#memory = new Uint8Array(Math.ceil(1.25 * length));
    return this.#memory.subarray(0, length);
  }

  place(): Place {
    return { ...this.#content.start, offset: this.offset };
  }

  close(): Promise<unknown> {
    return this.#content.chunks.return(undefined);
  }
}
