import * as core from "batchmill";
import * as vision from "batchmill/vision";
import data from "./data.js?worker&url";
import * as jobs from "./jobs.js";
import unexposed from "./unexposed.js?worker&url";

Object.assign(globalThis, {
  core,
  vision,
  jobs,
  unexposed,
  formats: () => import("batchmill/formats"),
  data,
});
