import { dirname } from "node:path";
import { CocoDetection } from "batchmill/vision";
import { job, weigh } from "./marks.js";

await weigh("start");
const coco = await CocoDetection.open(dirname(job.file), { annotationFile: job.file });
await weigh("done", { count: coco.length });
