import * as core from "../../index.ts";
import { startWebWorker } from "./web-worker.browser.ts";

startWebWorker(core);
