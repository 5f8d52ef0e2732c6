// Finds an Arrow file's batches from their headers. The library reads only whole files, so it is given a batch at a time.
import { FormatError } from "../../errors.ts";
import { concatBytes } from "../../io/bytes.ts";
import { type FileInfo, mapLimited, type Source } from "../../io/source.ts";
import { checkClaimedCount, rangeReader } from "../table/table-file.ts";
import { FlatTable } from "./flat-table.ts";

const [SCHEMA, DICTIONARY_BATCH, RECORD_BATCH] = [1, 2, 3];
const MESSAGE = { version: 0, type: 1, header: 2, bodyLength: 3 };
const BATCH = { length: 0, nodes: 1, buffers: 2, compression: 3 };
const DICTIONARY = { id: 0, data: 1, isDelta: 2 };
const FOOTER = { version: 0, schema: 1, dictionaries: 2, batches: 3 };
const [BLOCK_BYTES, PAIR_BYTES] = [24, 16];
const FILE_MAGIC = "ARROW1";
const CONTINUATION = -1;

export interface Message {
  readonly start: number;
  readonly bodyStart: number;
  readonly end: number;
  readonly rows: number;
  /** For each field, depth first, whether a value is missing. */
  readonly hasNulls: readonly boolean[];
  readonly codec?: "LZ4_FRAME" | "ZSTD";
  readonly dictionary?: { readonly id: number; readonly isDelta: boolean };
}

export interface Messages {
  /** The message that starts a stream of this file's batches. */
  readonly schema: Uint8Array;
  /** Dictionaries and record batches, in the order in which they apply. */
  readonly batches: readonly Message[];
}

type Read = ReturnType<typeof rangeReader>;

const viewOf = (bytes: Uint8Array) => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
const textOf = (bytes: Uint8Array) => String.fromCharCode(...bytes);

export async function readMessages(source: Source, info: FileInfo): Promise<Messages> {
  const read = rangeReader(source, info);
  const head = textOf(await read(0, Math.min(FILE_MAGIC.length, info.size)));
  if (head.startsWith("PAR1"))
    throw new FormatError(
      "BAD_ARROW",
      `${source.name} is a Parquet file, not Arrow. Read it with ParquetDataset or parquetStream.`,
    );
  if (head.startsWith("FEA1")) throw new Error("it is in the first version of Feather");
  return head === FILE_MAGIC ? readByFooter(read, info.size) : readInTurn(read, info.size);
}

/** Undefined at the mark that ends a stream. `guess` is the likely size of the header. */
async function headerAt(read: Read, start: number, size: number, guess: number) {
  let bytes = await read(start, Math.min(start + Math.max(guess, 8), size));
  // Before Arrow 0.15, the length came first.
  const prefix = viewOf(bytes).getInt32(0, true) === CONTINUATION ? 8 : 4;
  const length = prefix + viewOf(bytes).getUint32(prefix - 4, true);
  if (length === prefix) return undefined;
  if (start + length > size) throw new Error("it is cut short, or in another format");
  if (length > bytes.length) bytes = await read(start, start + length);
  const message = FlatTable.rootOf(bytes.subarray(prefix, length));
  const end = start + length + message.long(MESSAGE.bodyLength);
  if (!(end >= start + length && end <= size)) throw new Error("it is cut short");
  return { bytes: bytes.subarray(0, length), message, type: message.byte(MESSAGE.type), start, end };
}

function describeBatch(found: Awaited<ReturnType<typeof headerAt>>): Message {
  const header = found?.message.table(MESSAGE.header);
  const isDictionary = found?.type === DICTIONARY_BATCH;
  const batch = isDictionary ? header?.table(DICTIONARY.data) : header;
  if (!found || !header || !batch || !(isDictionary || found.type === RECORD_BATCH))
    throw new Error("it holds a message that is no batch");
  if (Buffer.from(found.bytes).includes("ARROW:experimental_compression"))
    throw new Error("it is compressed as only Arrow 0.17 did");
  const { start, end } = found;
  const bodyStart = start + found.bytes.length;
  const rows = batch.long(BATCH.length);
  const nodes = batch.structs(BATCH.nodes, PAIR_BYTES);
  for (const count of [rows, ...nodes.map((at) => batch.longAt(at))])
    checkClaimedCount("values", count, end - bodyStart);
  for (const at of batch.structs(BATCH.buffers, PAIR_BYTES)) {
    const [offset, length] = [batch.longAt(at), batch.longAt(at + 8)];
    if (!(offset >= 0 && length >= 0 && bodyStart + offset + length <= end))
      throw new Error("a buffer lies outside its batch");
  }
  const compression = batch.table(BATCH.compression);
  return {
    start,
    bodyStart,
    end,
    rows,
    hasNulls: nodes.map((at) => batch.longAt(at + 8) > 0),
    codec: compression && (compression.byte(0) === 0 ? "LZ4_FRAME" : "ZSTD"),
    dictionary: isDictionary
      ? { id: header.long(DICTIONARY.id), isDelta: header.byte(DICTIONARY.isDelta) > 0 }
      : undefined,
  };
}

/** A stream has no index: each header tells where the next is. */
async function readInTurn(read: Read, size: number): Promise<Messages> {
  const first = size >= 8 ? await headerAt(read, 0, size, 8) : undefined;
  if (first?.type !== SCHEMA) throw new Error("it does not start with a schema");
  const batches: Message[] = [];
  for (let at = first.end, guess = 8; at < size;) {
    const found = await headerAt(read, at, size, guess);
    if (!found) {
      if (size - at > 8) throw new Error("more follows its end, as when files are joined");
      break;
    }
    batches.push(describeBatch(found));
    [at, guess] = [found.end, found.bytes.length];
  }
  return { schema: first.bytes, batches };
}

async function readByFooter(read: Read, size: number): Promise<Messages> {
  const tailStart = size - FILE_MAGIC.length - 4;
  const tail = await read(tailStart, size);
  if (textOf(tail.subarray(4)) !== FILE_MAGIC) throw new Error("it is cut short");
  const bytes = await read(tailStart - viewOf(tail).getUint32(0, true), tailStart);
  const footer = FlatTable.rootOf(bytes);
  const blocks = [FOOTER.dictionaries, FOOTER.batches].flatMap((field) => footer.structs(field, BLOCK_BYTES));
  const batches = await mapLimited(blocks, async (at) =>
    describeBatch(await headerAt(read, footer.longAt(at), size, footer.view.getInt32(at + 8, true))),
  );
  return { schema: schemaMessage(bytes, footer), batches };
}

/** A message that points at the footer's schema. The one at a file's start is malformed in some writers' files. */
function schemaMessage(footerBytes: Uint8Array, footer: FlatTable): Uint8Array {
  const schema = footer.table(FOOTER.schema);
  if (!schema) throw new Error("it has no schema");
  // The prefix; the root's place; a directory of three fields; then the table: its version, type and header.
  const [prefix, directory, table, size] = [8, 12, 24, 40];
  const head = new Uint8Array(size);
  const view = viewOf(head);
  view.setInt32(0, CONTINUATION, true);
  view.setInt32(4, size - prefix + footerBytes.length, true);
  view.setInt32(prefix, table - prefix, true);
  for (const [at, value] of [10, 12, 4, 6, 8].entries()) view.setUint16(directory + 2 * at, value, true);
  view.setInt32(table, table - directory, true);
  head[table + 4] = footer.byte(FOOTER.version);
  head[table + 6] = SCHEMA;
  view.setInt32(table + 8, size + schema.position - (table + 8), true);
  return concatBytes([head, footerBytes]);
}
