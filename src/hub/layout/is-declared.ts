import { headOf } from "../kinds/head.node.ts";
import type { Store } from "../store.node.ts";
import { readCard } from "./card.ts";
import { formatOf, isMediaFormat, isMetadataFile } from "./file-formats.ts";
import { isSaved } from "./saved.ts";

/** Whether a local folder says what it holds in one of Hugging Face's ways. */
export async function isDeclared(store: Store): Promise<boolean> {
  const { paths } = store;
  // A README that is no card must not keep a folder from being something else.
  const card = await readCard(store).catch(() => undefined);
  if (isSaved(paths) || card?.configs.size) return true;
  const metadata = paths.find(isMetadataFile);
  if (metadata === undefined || !paths.some((path) => isMediaFormat(formatOf(path)))) return false;
  return metadata.endsWith(".parquet") || /file_name/i.test(await headOf(store.address(metadata)));
}
