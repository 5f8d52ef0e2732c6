// The rows of a folder of images, sound or video.
import { type Awaitable, andThen } from "../../awaitable.ts";
import { isPlainObject, show } from "../../checks.ts";
import type { SampleContext } from "../../datasets/context.ts";
import { checkIndex, type Dataset } from "../../datasets/dataset.ts";
import type { StringList } from "../../datasets/string-list.ts";
import { FormatError } from "../../errors.ts";
import { portable } from "../../portable.ts";

/** A file for each row, with the label of its folder if there are classes. */
export class MediaFiles implements Dataset<unknown> {
  readonly length: number;
  private readonly column: string;
  private readonly root: string;
  private readonly paths: StringList;
  private readonly labels: Int32Array | undefined;

  constructor(column: string, root: string, paths: StringList, labels: Int32Array | undefined) {
    this.length = paths.length;
    this.column = column;
    this.root = root;
    this.paths = paths;
    this.labels = labels;
  }

  get(index: number): unknown {
    return { [this.column]: this.describe(index), ...(this.labels && { label: this.labels[index] }) };
  }

  describe(index: number): string {
    checkIndex("loadDataset", index, this.length);
    return this.root + this.paths.get(index);
  }
}

/** A table must not be able to name files elsewhere on the machine. */
function inside(name: string): string {
  const parts: string[] = [];
  let escapes = /^([/\\]|[a-z]:)|:\/\//i.test(name);
  for (const part of name.split(/[/\\]/)) {
    if (part === "..") escapes ||= parts.pop() === undefined;
    else if (part !== "" && part !== ".") parts.push(part);
  }
  if (!escapes) return parts.join("/");
  throw new FormatError(
    "BAD_METADATA",
    `The file name ${show(name)} leads outside the folder of its metadata. Make it relative.`,
  );
}

/** `file_name` becomes the column `image`, `mask_file_name` the column `mask`, and `file_names` the column `images`. */
export function linkFiles(value: unknown, column: string, link: (path: string) => string): unknown {
  if (Array.isArray(value)) return value.map((entry) => linkFiles(entry, column, link));
  if (!isPlainObject(value)) return value;
  const reference = (name: unknown): unknown =>
    Array.isArray(name)
      ? name.map(reference)
      : name === null
        ? null
        : { bytes: null, path: link(inside(`${name}`.trim())) };
  return Object.fromEntries(
    Object.entries(value).map(([key, field]) => {
      const [named, prefix, plural] = /^(?:(.+)_)?file_name(s?)$/i.exec(key.trim()) ?? [];
      return named ? [prefix ?? column + plural, reference(field)] : [key, linkFiles(field, column, link)];
    }),
  );
}

/** The rows of one metadata file, whose names start from `folder`. */
export class MetadataRows implements Dataset<unknown> {
  readonly length: number;
  private readonly column: string;
  private readonly folder: string;
  private readonly table: Dataset<unknown>;

  constructor(column: string, folder: string, table: Dataset<unknown>) {
    this.length = table.length;
    this.column = column;
    this.folder = folder;
    this.table = table;
  }

  get(index: number, context: SampleContext): Awaitable<unknown> {
    return andThen(this.table.get(index, context), (row) =>
      linkFiles(row, this.column, (path) => this.folder + path),
    );
  }

  describe(index: number): string | undefined {
    return this.table.describe?.(index);
  }
}

portable(import.meta.url, { MediaFiles, MetadataRows });
