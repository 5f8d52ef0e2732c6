import process from "node:process";
import { closure, digests, fault, imageFolder } from "./jobs.js";

const { photos, calls } = JSON.parse(process.argv[2]);
const data = new URL("./data.js", import.meta.url);
const jobs = { closure, digests, fault, imageFolder };
const results = [];
for (const [name, options] of calls) results.push(await jobs[name]({ data, photos, ...options }));
console.log(JSON.stringify(results));
