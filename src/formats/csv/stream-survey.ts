// What a stream learns from the start of its files.
import { IoError } from "../../errors.ts";
import { compressionOf } from "../../io/compression.node.ts";
import { openContent } from "../../io/content.ts";
import type { FileInfo, Source } from "../../io/source.ts";
import { isFaultOfFile } from "../table/table-file.ts";
import type { ColumnSurvey } from "./column-survey.ts";
import type { CsvFiles, OpenCsv } from "./csv-files.ts";
import { type CsvColumns, settleColumns } from "./csv-schema.ts";
import type { Piece } from "./piece.ts";
import type { Like } from "./table-reader.ts";

/** Types are inferred from this many rows, or from as many as hold so many bytes. */
const SURVEYED_ROWS = 1000;
const SURVEYED_BYTES = 8 << 20;
/** With `typed`, one fraction or missing value changes a dtype, so those are looked for further. */
const DTYPE_BYTES = 4 << 20;
/** How far the first value of a column that starts empty is looked for, and in how many files. */
const EMPTY_COLUMN_BYTES = 64 << 20;
const MAX_FILES = 16;
const FIRST_READ_BYTES = 16 << 10;

/** The columns that the first file with rows settles for all. */
export interface Model extends CsvColumns, Like {}

/** Undefined for a pipe, or an address that serves no ranges. */
export function infoOf(source: Source): Promise<FileInfo | undefined> {
  return source.stat().catch((error) => {
    if (
      error instanceof IoError &&
      (error.code === "NO_RANGES" || (source.isLocal && error.code === "READ_FAILED"))
    )
      return undefined;
    throw error;
  });
}

/** A plain file's bytes, in requests that grow slowly: every rank reads its start. Undefined if it is compressed. */
export async function plainStart(
  source: Source,
  expect: FileInfo,
): Promise<AsyncGenerator<Uint8Array> | undefined> {
  const head = await source.read([0, Math.min(FIRST_READ_BYTES, expect.size)], expect);
  async function* chunks() {
    yield head;
    for (let start = head.length; start < expect.size;) {
      const end = start + Math.max(FIRST_READ_BYTES, Math.ceil(start / 2));
      yield* source.chunks({ start, end, expect });
      start = end;
    }
  }
  return compressionOf(head) ? undefined : chunks();
}

/** The rows that were read ahead, and what stopped that. It is thrown in its turn. */
export interface Ahead {
  readonly pieces: Piece[];
  readonly failure?: unknown;
}

/**
 * Surveys a file's first rows. Within `further` bytes, later ones may still tell the type of a column that has been
 * empty, and dtypes. Rows and bytes are counted exactly, so that types do not depend on how the bytes arrived.
 */
export async function surveyStart(
  { reader, survey, head }: OpenCsv,
  { keeps = false, further = 0, typed = false },
): Promise<Ahead> {
  const pieces: Piece[] = [];
  const [firstEnd, dtypeEnd, furthest] = [SURVEYED_BYTES, typed ? DTYPE_BYTES : 0, further].map(
    (bytes) => head.offset + bytes,
  );
  try {
    for (let left = SURVEYED_ROWS; ;) {
      const { offset } = reader.window;
      const isWanted =
        (left > 0 && offset < firstEnd) || offset < dtypeEnd || (offset < furthest && survey.hasEmptyColumn);
      const piece = isWanted && (await reader.next(1));
      if (!piece) return { pieces };
      const first = Math.min(left, piece.rowFrom(firstEnd));
      survey.add(piece, 0, first);
      left -= first;
      if (typed) survey.addDtypes(piece, first, piece.rowFrom(dtypeEnd));
      survey.addFirstValues(piece, first, piece.rowFrom(furthest));
      if (!keeps) continue;
      pieces.push(piece);
      reader.release();
    }
  } catch (failure) {
    return { pieces, failure };
  }
}

export function modelOf(files: CsvFiles, name: string, surveys: readonly ColumnSurvey[]): Model {
  return { ...settleColumns(surveys, files.partitions, files.settings, false), name };
}

/** The model of a stream that can read its first file only once, from the rows that it holds ahead. */
export const ONLY_ONCE = { keeps: true, further: SURVEYED_BYTES };

/** Reads the start of the first file with rows, and of later ones while a column has been empty. */
export async function findModel(files: CsvFiles): Promise<Model> {
  const { set, settings } = files;
  const surveys: ColumnSurvey[] = [];
  let like: Like | undefined;
  let header: OpenCsv | undefined;
  for (let file = 0, further = EMPTY_COLUMN_BYTES; file < set.length && further > 0; file++) {
    const source = set.at(file);
    try {
      const info = set.command ? undefined : await infoOf(source);
      if (like && !info) break;
      const chunks =
        (info && (await plainStart(source, info))) ??
        (await openContent(source, { command: set.command })).chunks;
      const opened = await files.open(file, chunks, like);
      if (!opened) continue;
      const { failure } = await surveyStart(opened, { further, typed: settings.typed && !like });
      await opened.reader.window.close();
      if (failure instanceof IoError) throw failure;
      header = opened;
      if (opened.survey.isEmpty) continue;
      like ??= { name: source.name, names: opened.survey.names };
      // A later file only tells the types of the columns that have none yet.
      surveys.push(surveys.length > 0 ? opened.survey.onlyFor(surveys) : opened.survey);
      further -= Math.max(opened.reader.window.offset, EMPTY_COLUMN_BYTES / MAX_FILES);
    } catch (error) {
      if (like && isFaultOfFile(error)) break;
      throw error;
    }
    if (like.names.every((_, column) => surveys.some((survey) => survey.knows(column)))) break;
  }
  return modelOf(files, like?.name ?? set.at(0).name, like ? surveys : header ? [header.survey] : []);
}
