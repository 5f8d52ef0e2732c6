import { sharedBuffer } from "../../datasets/shared-memory.ts";
import { type StringList, StringListBuilder } from "../../datasets/string-list.ts";

/** Paths in shared memory, with each folder's held once. */
export interface FileList {
  /** Each ends with a separator. */
  readonly folders: StringList;
  readonly folderOf: Int32Array;
  readonly names: StringList;
}

export function pathAt({ folders, folderOf, names }: FileList, index: number): string {
  return folders.get(folderOf[index]) + names.get(index);
}

/** Packs labelled files a folder at a time, so that their names are never all strings at once. */
export class FileListBuilder {
  readonly #folders = new StringListBuilder();
  readonly #names = new StringListBuilder();
  readonly #runs: { end: number; label: number }[] = [];

  add(folder: string, names: readonly string[], label: number): void {
    this.#folders.push(folder);
    for (const name of names) this.#names.push(name);
    this.#runs.push({ end: this.#names.length, label });
  }

  finish(): { files: FileList; targets: Int32Array } {
    const names = this.#names.finish();
    const [folderOf, targets] = [0, 1].map(() => new Int32Array(sharedBuffer(4 * names.length)));
    for (const [folder, { end, label }] of this.#runs.entries()) {
      const start = this.#runs[folder - 1]?.end ?? 0;
      folderOf.fill(folder, start, end);
      targets.fill(label, start, end);
    }
    return { files: { folders: this.#folders.finish(), folderOf, names }, targets };
  }
}
