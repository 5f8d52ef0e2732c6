// A page that imports no image code, and loops at its top level.
import { DataLoader, fromModule } from "batchmill";
import data from "./data.js?worker&url";

const dataset = fromModule(data, "openImages", ["images/rgb.jpg", "images/rgb.png"]);
const widths = [];
for await (const image of new DataLoader(dataset, { batchSize: null, numWorkers: 2 }))
  widths.push(image.width);
globalThis.result = widths;
