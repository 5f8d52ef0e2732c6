import type { Dataset } from "../../datasets/dataset.ts";
import type { ConfigLayout, SplitLayout } from "../layout/layout.ts";
import type { LoadDatasetOptions } from "../options.ts";
import type { Store } from "../store.node.ts";
import type { PlannedColumn } from "./plan-columns.ts";

/** One split to open. */
export interface Job {
  readonly store: Store;
  readonly config: ConfigLayout;
  readonly split: SplitLayout;
  readonly options: Pick<LoadDatasetOptions, "columns" | "readerOptions" | "onProgress">;
  /** Folders that all pass this are no classes. Python takes them for such. */
  readonly isSplitName?: (name: string) => boolean;
  /** Told of each file of the split that its metadata leaves out. */
  readonly onUnlisted?: (path: string) => unknown;
}

/** A reader, and what to make of its rows. */
export interface Opened<Source = Dataset<unknown>> {
  readonly source: Source;
  readonly columns: readonly PlannedColumn[];
}
