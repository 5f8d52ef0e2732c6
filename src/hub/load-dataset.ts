import { FormatError, OptionError } from "../errors.ts";
import { KINDS } from "./kinds/kinds.ts";
import { chooseSplit } from "./layout/choose-split.ts";
import { chosenConfig, readLayout } from "./layout/layout.ts";
import { checkHubOptions, LOAD_OPTIONS, type LoadDatasetOptions } from "./options.ts";
import type { HubDataset } from "./rows/hub-dataset.ts";
import type { HubStream } from "./rows/hub-stream.ts";
import { openStore } from "./store.node.ts";
import { findVisionLayout } from "./vision-layout.ts";

const WHERE = "loadDataset";

/**
 * One split of a dataset, with the rows that Python's `load_dataset` gives. `dataset` is "owner/name" on the Hugging
 * Face Hub, an `hf://` address, or a local folder, file or glob. The split's files are downloaded once, and kept.
 *
 * @example
 * const train = await loadDataset<{ text: string; label: Label }>("owner/reviews", { split: "train" });
 * for await (const { text, label } of new DataLoader(train, { batchSize: 32, shuffle: true })) step(text, label);
 */
export function loadDataset<Row = Record<string, unknown>>(
  dataset: string | URL,
  options?: LoadDatasetOptions<NoInfer<Row>> & { readonly streaming?: false },
): Promise<HubDataset<Row>>;
/** With `streaming`, nothing is downloaded first, and the result is a stream that lanes can divide. */
export function loadDataset<Row = Record<string, unknown>>(
  dataset: string | URL,
  options: LoadDatasetOptions<NoInfer<Row>> & { readonly streaming: true },
): Promise<HubStream<Row>>;
/** Either, if `streaming` is known only when the program runs. */
export function loadDataset<Row = Record<string, unknown>>(
  dataset: string | URL,
  options: LoadDatasetOptions<NoInfer<Row>>,
): Promise<HubDataset<Row> | HubStream<Row>>;
export async function loadDataset(
  dataset: string | URL,
  options: LoadDatasetOptions = {},
): Promise<HubDataset | HubStream> {
  checkHubOptions(WHERE, options, LOAD_OPTIONS);
  const store = await openStore(WHERE, dataset, options);
  const other = await findVisionLayout(store, options);
  if (other) {
    const { title, reader } = KINDS[other.kind];
    throw new FormatError(
      "OTHER_LAYOUT",
      `${WHERE}: ${store.name} is laid out as ${title}, whose labels would be lost. Open it with ${reader} from ` +
        'batchmill/vision, or pass format: "images" to read only its image files.',
    );
  }
  const config = chosenConfig(await readLayout(store, options));
  const { split, slice } = chooseSplit(store, config, options.split);
  if (slice && options.streaming)
    throw new OptionError(
      `${WHERE}: a stream cannot be sliced. Name the whole split, and use a pipeline's skip and take.`,
    );
  const { openDataset, openStream } = await import("./rows/open-split.ts");
  const job = { store, config, split, options };
  return options.streaming ? openStream(job) : openDataset(job, slice);
}
