// Reads whole files into columns. A type belongs to a whole column, so a file is read with the types that its first
// rows suggest, and once more in the rare case that later rows overturn them.
import { openContent } from "../../io/content.ts";
import { sourceChanged } from "../../io/source.ts";
import { type LineNumbers, LineNumbersBuilder } from "../number-list.ts";
import type { ColumnSurvey } from "./column-survey.ts";
import type { CsvFiles, OpenCsv } from "./csv-files.ts";
import { type CsvColumns, settleColumns, settleType } from "./csv-schema.ts";
import type { Piece } from "./piece.ts";
import { type Block, type Plan, readBlock } from "./read-block.ts";
import type { Like } from "./table-reader.ts";

/** The rows of one file. */
export interface FileRows {
  readonly name: string;
  readonly blocks: readonly Block[];
  readonly lines: LineNumbers;
}

interface FirstReading extends FileRows, Like {
  readonly file: number;
  readonly survey: ColumnSurvey;
  readonly length: number;
  /** What all the blocks were read with, if that was one plan. */
  readonly plan?: Plan;
  /** The bytes of a pipe or a command, which cannot be asked for again. */
  readonly kept?: readonly Uint8Array[];
}

const isSame = (a: Plan | undefined, b: Plan) => JSON.stringify(a) === JSON.stringify(b);

async function forPieces({ reader }: OpenCsv, use: (piece: Piece) => void): Promise<void> {
  try {
    for (let piece = await reader.next(); piece; piece = await reader.next()) {
      piece.isShared = true;
      use(piece);
    }
  } finally {
    await reader.window.close();
  }
}

async function* keeping(chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>, kept?: Uint8Array[]) {
  for await (const chunk of chunks) {
    kept?.push(chunk);
    yield chunk;
  }
}

async function readFirst(files: CsvFiles, file: number, like?: Like): Promise<FirstReading | undefined> {
  const source = files.set.at(file);
  const { start, chunks } = await openContent(source, { command: files.set.command, isBrief: true });
  const kept = start.size === null ? [] : undefined;
  const opened = await files.open(file, kept ? keeping(chunks, kept) : chunks, like);
  if (!opened) return undefined;
  const { survey } = opened;
  const { names } = survey;
  const lines = new LineNumbersBuilder();
  const blocks: Block[] = [];
  let plan: Plan | undefined;
  let length = 0;
  await forPieces(opened, (piece) => {
    survey.add(piece);
    if (piece.lineOf(piece.length) - piece.lineOf(0) === piece.length)
      lines.push(piece.lineOf(0), piece.length);
    else for (let row = 0; row < piece.length; row++) lines.push(piece.lineOf(row));
    const types = survey.findings.map((found) => settleType([found]));
    const likely = { names, types, styles: survey.numberStyles(types, { mayGuess: true }) };
    plan = length === 0 || isSame(plan, likely) ? likely : undefined;
    length += piece.length;
    if (plan) blocks.push(readBlock(piece, plan, files.settings));
    else blocks.length = 0;
  });
  return { name: source.name, names, file, survey, length, plan, blocks, kept, lines: lines.finish() };
}

async function readAgain(files: CsvFiles, first: FirstReading, plan: Plan): Promise<Block[]> {
  const source = files.set.at(first.file);
  const chunks = first.kept ? keeping(first.kept) : (await openContent(source, { isBrief: true })).chunks;
  const opened = await files.open(first.file, chunks, first);
  const blocks: Block[] = [];
  if (opened) await forPieces(opened, (piece) => blocks.push(readBlock(piece, plan, files.settings)));
  if (blocks.reduce((sum, { length }) => sum + length, 0) !== first.length) throw sourceChanged(source.name);
  return blocks;
}

export async function readTables(files: CsvFiles): Promise<{ columns: CsvColumns; rows: FileRows[] }> {
  await files.set.list();
  const read: FirstReading[] = [];
  for (let file = 0; file < files.set.length; file++) {
    const first = await readFirst(files, file, read[0]);
    if (first) read.push(first);
  }
  const columns = settleColumns(
    read.map(({ survey }) => survey),
    files.partitions,
    files.settings,
    true,
  );
  const { names, types } = columns;
  const rows: FileRows[] = [];
  for (const first of read) {
    const plan = { names, types, styles: first.survey.numberStyles(types) };
    const blocks =
      first.length === 0 || isSame(first.plan, plan) ? first.blocks : await readAgain(files, first, plan);
    rows.push({
      name: first.name,
      lines: first.lines,
      blocks: blocks.map((block) => files.withPartitions(first.file, block, columns)),
    });
  }
  return { columns, rows };
}
