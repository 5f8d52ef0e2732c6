import { notInBrowser } from "../../page.browser.ts";

export function writeShards(): never {
  throw notInBrowser("Saving shards", "Write them from Node.");
}
