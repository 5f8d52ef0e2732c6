import { startWebWorker } from "../engine/work/web-worker.browser.ts";
import * as core from "../index.ts";
import * as vision from "../vision/index.ts";
import * as audio from "./index.ts";

startWebWorker(core, vision, audio);
