import type { ColumnMetaData, FileMetaData } from "hyparquet";
import { parquetMetadataAsync } from "hyparquet/src/metadata.js";
import { FormatError } from "../../errors.ts";
import type { ByteRange, FileInfo, Source } from "../../io/source.ts";
import { checkClaimedCount, rangeReader } from "../table/table-file.ts";

/** The first read takes this share of the file, within these bounds: every rank reads every footer. */
const FIRST_READ = { share: 1 / 2048, least: 8, most: 1 << 19 };

export function rangeOf(chunk: ColumnMetaData): ByteRange {
  const starts = [chunk.dictionary_page_offset, chunk.data_page_offset]
    .map(Number)
    .filter((start) => start > 0);
  const start = starts.length > 0 ? Math.min(...starts) : 0;
  return [start, start + Number(chunk.total_compressed_size)];
}

export async function readFooter(source: Source, info: FileInfo): Promise<FileMetaData> {
  const read = rangeReader(source, info);
  const slice = async (start: number, end = info.size) => (await read(start, end)).buffer as ArrayBuffer;
  const { share, least, most } = FIRST_READ;
  const initialFetchSize = Math.min(most, Math.max(least, Math.floor(info.size * share)));
  const footer = await parquetMetadataAsync({ byteLength: info.size, slice }, { initialFetchSize }).catch(
    async (error) => {
      const head = String.fromCharCode(...(await read(0, Math.min(6, info.size))));
      if (head === "ARROW1" || head.startsWith("\xff\xff\xff\xff"))
        throw new FormatError(
          "BAD_PARQUET",
          `${source.name} is an Arrow file, not Parquet. Read it with ArrowDataset or arrowStream.`,
        );
      throw head.startsWith("PARE") ? new Error("it is encrypted") : error;
    },
  );
  for (const { num_rows: rows, columns } of footer.row_groups) {
    checkClaimedCount("rows", Number(rows), info.size);
    for (const { meta_data: chunk } of columns) {
      if (chunk && chunk.num_values < rows)
        throw new Error(`it claims ${rows} rows of ${chunk.num_values} values`);
      if (chunk) checkClaimedCount("values", Number(chunk.num_values), info.size);
    }
  }
  return footer;
}
