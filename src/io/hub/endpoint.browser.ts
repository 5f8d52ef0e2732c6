import { notInBrowser } from "../../page.browser.ts";

export function hubFileEndpoint(): never {
  throw notInBrowser("Reading an hf:// address", "Use the file's https:// address, with /resolve/ in it.");
}
