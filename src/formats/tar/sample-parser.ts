import { FormatError } from "../../errors.ts";
import { splitMemberName } from "./fields.ts";
import { BLOCK, paddingAfter, parseHeader, parsePax, type TarHeader, textIn } from "./tar-header.ts";

/** Neighbouring members that share a key. */
export interface RawSample {
  readonly key: string;
  /** Where its first header starts. */
  readonly start: number;
  readonly members: Map<string, Uint8Array>;
}

const FILE_TYPES = "07";
const PAX = "x";
const LONG_NAME = "L";
/** Entries that describe the next one. */
const PREFIX_TYPES = "xLK";
const UNREADABLE: Readonly<Record<string, string>> = {
  1: "a hard link",
  2: "a symbolic link",
  S: "a sparse file",
};
const MAX_PREFIX_BYTES = 1 << 20;
const MAX_MEMBER_BYTES = 2 ** 32 - 1;
const NOTHING = new Uint8Array(0);

/**
 * Turns a tar's bytes into samples, and does no reading itself: the caller passes over `skip` bytes, and
 * feeds it the next `need`. So streams, index scans and single samples all share it.
 */
export class SampleParser {
  skip = 0;
  need = BLOCK;
  /** Where the last entry seen ends. */
  end: number;
  #position: number;
  readonly #name: string;
  readonly #readsContents: boolean;
  #sample?: RawSample;
  /** Where the headers of the current entry start. */
  #entryStart?: number;
  #override: Partial<TarHeader> = {};
  /** What the next bytes are, if they are no header: a field's contents, or those of a prefix type. */
  #awaited?: { field: string } | { type: string };
  #afterEndMarker = false;

  constructor(name: string, start: number, readsContents = true) {
    this.#name = name;
    this.#position = this.end = start;
    this.#readsContents = readsContents;
  }

  /** Where the bytes that it needs next start. */
  get nextAt(): number {
    return this.#position + this.skip;
  }

  /** Where to start again to get every sample that has not been given. */
  get resumeAt(): number {
    return this.#sample?.start ?? this.end;
  }

  /** Gives a sample when these bytes show that it is complete. */
  feed(bytes: Uint8Array): RawSample | undefined {
    const at = this.nextAt;
    this.#position = at + bytes.length;
    const awaited = this.#awaited;
    this.#awaited = undefined;
    this.skip = paddingAfter(bytes.length);
    this.need = BLOCK;
    if (!awaited) return this.#header(bytes, at);
    if ("field" in awaited) this.#sample?.members.set(awaited.field, bytes);
    else if (awaited.type === LONG_NAME) this.#override = { ...this.#override, name: textIn(bytes) };
    else if (awaited.type === PAX) {
      const records = parsePax(bytes);
      if (records === "invalid") throw this.#damaged(`the extended header at byte ${at} is malformed`);
      this.#override = { ...this.#override, ...records };
    }
    return undefined;
  }

  /** The sample under way, when the caller knows that no more of it follows. */
  flush(): RawSample | undefined {
    const sample = this.#sample;
    this.#sample = undefined;
    return sample;
  }

  /** Call it when the bytes run out. */
  checkEnd(): void {
    if (this.#afterEndMarker) return;
    const place = this.#sample ? `in or after the sample ${this.#sample.key}` : "before any sample";
    throw this.#damaged(`it stops ${place}, without an end marker`);
  }

  #header(block: Uint8Array, at: number): RawSample | undefined {
    const header = parseHeader(block);
    if (header === "invalid") {
      if (at > 0) throw this.#damaged(`the header at byte ${at} is not valid`);
      throw new FormatError(
        "DAMAGED_ARCHIVE",
        `${this.#name} does not start like a tar file. If it is compressed other than by gzip or zstd, stream it ` +
          'through a command, such as command: ["xz", "-dc"].',
      );
    }
    // Reading goes on after an end marker, so that tars joined by `cat` lose nothing.
    this.#afterEndMarker = header === "zeros";
    if (header === "zeros") return this.flush();

    this.#entryStart ??= at;
    if (PREFIX_TYPES.includes(header.type)) {
      if (header.size > MAX_PREFIX_BYTES)
        throw this.#damaged(`the extended header at byte ${at} is too long`);
      this.#awaited = { type: header.type };
      this.need = header.size;
      return undefined;
    }
    const { name = header.name, size = header.size, type = header.type } = this.#override;
    const start = this.#entryStart;
    this.#override = {};
    this.#entryStart = undefined;
    this.skip = type === "5" ? 0 : size + paddingAfter(size);
    this.end = this.#position + this.skip;

    const [key, field] = splitMemberName(name) ?? [];
    if (key === undefined || field === undefined) return undefined;
    if (type in UNREADABLE || size > MAX_MEMBER_BYTES) {
      throw new FormatError(
        "UNSUPPORTED_MEMBER",
        `${this.#name}: ${name} is ${UNREADABLE[type] ?? "4 GiB or larger"}, which a sample cannot hold. ` +
          "Shards need plain files, as tar --dereference --hard-dereference stores them.",
      );
    }
    if (!FILE_TYPES.includes(type)) return undefined;
    const finished = key === this.#sample?.key ? undefined : this.flush();
    this.#sample ??= { key, start, members: new Map() };
    if (this.#sample.members.has(field)) {
      throw new FormatError(
        "DUPLICATE_MEMBER",
        `${this.#name} holds ${name} twice in a row. Write it again with a key of its own for each sample.`,
      );
    }
    this.#sample.members.set(field, NOTHING);
    if (this.#readsContents && size > 0) {
      this.#awaited = { field };
      this.skip = 0;
      this.need = size;
    }
    return finished;
  }

  #damaged(cause: string): FormatError {
    return new FormatError(
      "DAMAGED_ARCHIVE",
      `${this.#name} is not a whole tar file: ${cause}. Fetch or write it again.`,
    );
  }
}
