import * as core from "../index.ts";
import { startWebWorker } from "../loader/web-worker.browser.ts";
import * as vision from "./index.ts";

startWebWorker(core, vision);
