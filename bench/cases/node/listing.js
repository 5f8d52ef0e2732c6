import { ImageFolder } from "batchmill/vision";
import { job, weigh } from "./marks.js";

await weigh("start");
const photos = await ImageFolder.open(job.root);
await weigh("done", { count: photos.length });
