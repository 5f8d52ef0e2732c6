import { CompressionType, type Field, setCompressionCodec, Type, tableFromIPC } from "@uwdata/flechette";
import { type FileInfo, mapLimited, type Source } from "../../io/source.ts";
import { unpackerFor } from "../table/codecs.ts";
import type { Column } from "../table/column.ts";
import type { ColumnType } from "../table/column-type.ts";
import { chosenOf, rangeReader, reading, type TableFile, type TableOptions } from "../table/table-file.ts";
import { gapKeys } from "../table/table-schema.ts";
import { arrowColumn, checkBatch, roundDecimalsOnce } from "./arrow-column.ts";
import { arrowType, childrenOf } from "./arrow-types.ts";
import { type Message, type Messages, readMessages } from "./messages.ts";

const EXTRACTION = { useBigInt: true, useDate: true, useMap: true };
/** A header does not say what a compressed batch unpacks to. */
const USUAL_COMPRESSION = 2;

/** An open file: where its record batches are, and the dictionaries that each needs. */
export class ArrowFile implements TableFile {
  readonly info: FileInfo;
  readonly present: readonly string[];
  readonly types: ReadonlyMap<string, ColumnType | undefined>;
  readonly metadata: Readonly<Record<string, string>>;
  readonly groups: TableFile["groups"];
  readonly chunkCount: number;
  readonly #source: Source;
  readonly #schema: Uint8Array;
  readonly #fields: readonly Field[];
  readonly #typed: boolean;
  readonly #batches: { readonly message: Message; readonly dictionaries: readonly Message[] }[] = [];
  /** The dictionaries that were read last. */
  #kept = new Map<Message, Uint8Array>();

  private constructor(source: Source, info: FileInfo, { schema, batches }: Messages, options: TableOptions) {
    const { fields, metadata, endianness } = tableFromIPC(schema).schema;
    if (endianness) throw new Error("it is big-endian");
    this.#source = source;
    this.#schema = schema;
    this.#fields = fields;
    this.#typed = options.typed === true;
    this.info = info;
    this.present = fields.map(({ name }) => name);
    const typeOf = ({ type }: Field) => (type.typeId === Type.Null ? undefined : arrowType(type));
    this.types = new Map(
      chosenOf(this.present, options).map((name) => [name, typeOf(fields[this.present.indexOf(name)])]),
    );
    this.metadata = Object.fromEntries(metadata ?? []);
    let dictionaries: Message[] = [];
    for (const message of batches) {
      const added = message.dictionary;
      if (!added) this.#batches.push({ message, dictionaries });
      else
        dictionaries = [
          ...dictionaries.filter(({ dictionary }) => added.isDelta || dictionary?.id !== added.id),
          message,
        ];
    }
    this.groups = this.#batches.map(({ message: { rows, start, end, codec } }) => ({
      length: rows,
      byteLength: (end - start) * (codec ? USUAL_COMPRESSION : 1),
    }));
    this.chunkCount = 1 + Math.ceil((batches.length * fields.length) / 8);
  }

  static async open(source: Source, options: TableOptions, known?: FileInfo): Promise<ArrowFile> {
    const info = known ?? (await source.stat());
    return reading(
      "Arrow",
      source.name,
      async () => new ArrowFile(source, info, await readMessages(source, info), options),
    );
  }

  async findGaps(): Promise<string[]> {
    const keys: string[] = [];
    let node = 0;
    const visit = ({ name, type }: Field, above: readonly string[], inGap: boolean, counts = true) => {
      const [at, path] = [node++, [...above, name]];
      const hasGaps =
        inGap || type.typeId === Type.Null || this.#batches.some(({ message }) => message.hasNulls[at]);
      if (hasGaps && counts) keys.push(...gapKeys(path));
      // An image without a path is not missing.
      const isMedia = arrowType(type) === "media";
      for (const child of childrenOf(type))
        visit(child, path, hasGaps, counts && !(isMedia && child.name === "path"));
    };
    for (const field of this.#fields) visit(field, [], false);
    return keys;
  }

  readGroup(group: number, signal?: AbortSignal): Promise<Column[]> {
    const { message, dictionaries } = this.#batches[group];
    const read = rangeReader(this.#source, this.info, signal);
    const decode = async () => {
      const messages = [...dictionaries, message];
      const bytes = await mapLimited(messages, (each) => this.#kept.get(each) ?? read(each.start, each.end));
      this.#kept = new Map(dictionaries.map((each, at) => [each, bytes[at]]));
      for (const codec of new Set(messages.flatMap((each) => each.codec ?? []))) await offerCodec(codec);
      const table = tableFromIPC(
        [this.#schema, ...bytes.map((each, at) => aligned(each, messages[at]))],
        EXTRACTION,
      );
      return [...this.types.keys()].map((name): Column => {
        const [batch] = table.getChildAt(this.present.indexOf(name)).data;
        if (!batch) return { kind: "constant", value: null };
        if (batch.length !== message.rows)
          throw new Error(`the column ${name} has ${batch.length} of ${message.rows} rows`);
        checkBatch(batch);
        roundDecimalsOnce(batch);
        return arrowColumn(batch, this.#typed);
      });
    };
    return reading("Arrow", `${this.#source.name}, record batch ${group}`, decode, signal);
  }
}

/** Typed arrays can lie only on a body that starts at a multiple of 8. */
function aligned(bytes: Uint8Array, { start, bodyStart }: Message): Uint8Array {
  const shift = -(bytes.byteOffset + bodyStart - start) & 7;
  if (shift === 0) return bytes;
  const moved = new Uint8Array(shift + bytes.length).subarray(shift);
  moved.set(bytes);
  return moved;
}

async function offerCodec(codec: NonNullable<Message["codec"]>): Promise<void> {
  const decode = await unpackerFor(codec);
  setCompressionCodec(CompressionType[codec], { decode, encode: (bytes) => bytes });
}
