import type { StreamContext } from "../../datasets/context.ts";
import { STREAM_OPTIONS, type StreamOptions } from "../../io/content.ts";
import type { FileSet, Files } from "../../io/file-set.ts";
import { Lru } from "../../io/lru.ts";
import { portable } from "../../portable.ts";
import { type FileStream, RowIterator, ShardedFiles } from "../file-stream.ts";
import { ColumnSurvey } from "./column-survey.ts";
import {
  type CsvOptions,
  type CsvRow,
  type CsvSettings,
  type CsvType,
  checkCsvArguments,
} from "./csv-options.ts";
import type { CsvRecord } from "./record-parser.node.ts";
import { type RowMaker, rowMaker } from "./row-maker.ts";
import { TableReader } from "./table-reader.ts";

/** Types are inferred from this many rows, or from as many as hold so many characters. */
const SURVEYED_ROWS = 1000;
const SURVEYED_CHARACTERS = 8 << 20;

/** The columns that the first file with rows settles for all. */
interface Model {
  readonly name: string;
  readonly names: readonly string[];
  readonly types: readonly CsvType[];
}

/** A file whose first rows have been read ahead. */
interface Surveyed {
  readonly reader: TableReader;
  readonly survey: ColumnSurvey;
  readonly ahead: CsvRecord[];
  /** What stopped the reading ahead. It is thrown in its turn. */
  readonly failure?: unknown;
}

class CsvStream<Row> extends ShardedFiles<Row> {
  readonly files: FileSet;
  readonly settings: CsvSettings;
  readonly model = new Lru<"model", Model>(1);

  constructor(files: Files, options: CsvOptions & StreamOptions) {
    const checked = checkCsvArguments("csvStream", files, options, STREAM_OPTIONS);
    super("csvStream", checked.files, options.interleave);
    this.files = checked.files;
    this.settings = checked.settings;
  }

  open(shard: number, { signal }: Partial<StreamContext> = {}): RowIterator<CsvRecord, Row> {
    let toRow: (record: CsvRecord) => CsvRow;
    const open = async () => {
      // The first file is its own model, so a pipe is read only once.
      const like = shard === 0 ? undefined : await this.findModel();
      const surveyed = await this.survey(shard, signal, like);
      const { reader, survey, ahead, failure } = surveyed;
      try {
        const { names, types } = like ?? modelOf(surveyed);
        const make: RowMaker = rowMaker(
          {
            file: reader.name,
            names,
            types,
            styles: reader.names ? survey.numberStyles(types) : types.map(() => ({ decimal: "." })),
          },
          this.settings,
        );
        toRow = (record) => {
          const fault = reader.faultOf(record);
          if (fault) throw fault;
          return make(reader.cellsOf(record), record.line);
        };
      } catch (error) {
        await reader.close();
        throw error;
      }
      ahead.reverse();
      return {
        next: () => ahead.pop() ?? (failure ? Promise.reject(failure) : reader.next()),
        close: () => reader.close(),
      };
    };
    return new RowIterator(open, (record) => toRow(record) as Row);
  }

  private async findModel(): Promise<Model | undefined> {
    const find = async () => {
      for (let shard = 0; ; shard++) {
        const surveyed = await this.survey(shard);
        await surveyed.reader.close();
        if (surveyed.ahead.length > 0 || shard === this.shards - 1) return modelOf(surveyed);
      }
    };
    const model = this.model.get("model") ?? (await this.model.load("model", find));
    return model.names.length > 0 ? model : undefined;
  }

  private async survey(shard: number, signal?: AbortSignal, like?: Model): Promise<Surveyed> {
    const { settings, files } = this;
    const reader = await TableReader.open(files.at(shard), settings, {
      command: files.command,
      signal,
      like,
    });
    const { name, names = [], delimiter } = reader;
    const survey = new ColumnSurvey({ name, names, delimiter }, settings);
    const ahead: CsvRecord[] = [];
    try {
      for (let characters = 0; ahead.length < SURVEYED_ROWS && characters < SURVEYED_CHARACTERS; ) {
        const record = await reader.next();
        if (!record) break;
        ahead.push(record);
        for (const cell of record.cells) characters += cell.length + 1;
        if (!reader.faultOf(record)) survey.add(reader.cellsOf(record), record.line);
      }
      return { reader, survey, ahead };
    } catch (failure) {
      return { reader, survey, ahead, failure };
    }
  }
}

function modelOf({ reader: { name, names = [] }, survey }: Surveyed): Model {
  survey.checkNumbers();
  return { name, names, types: survey.types.map((type) => type ?? "number") };
}

/**
 * The rows of CSV or TSV files, plain or gzip, from start to end. Types that are not given are inferred from
 * the first 1,000 rows of the first file; a later cell that does not fit is an error.
 *
 * @example csvStream<{ id: string; clicks: number }>("day-{01..31}.tsv.gz", { types: { id: "string" } })
 */
export function csvStream<Row = CsvRow>(
  files: Files,
  options: CsvOptions & StreamOptions = {},
): FileStream<Row> {
  return new CsvStream(files, options);
}

portable(import.meta.url, { CsvStream });
