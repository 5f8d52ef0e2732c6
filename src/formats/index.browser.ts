import { notInBrowser } from "../page.browser.ts";

throw notInBrowser('"batchmill/formats"', "Fetch and parse the file, and give the rows to a loader.");
