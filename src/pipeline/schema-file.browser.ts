// Replaced so that a page does not carry the HTTP client and the text decoders for this one option.
import { notInBrowser } from "../page.browser.ts";

export function readSchemaFile(): never {
  throw notInBrowser("Reading a schema from a file", "Fetch its JSON, and pass the object as schema.");
}
