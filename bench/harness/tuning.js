import { availableParallelism } from "node:os";
import { join } from "node:path";
import { epochFigures } from "./epoch-figures.js";
import { mergeJson, readJson } from "./json-file.js";
import { CACHE } from "./paths.js";
import { runCase } from "./run-case.js";

export const CORES = availableParallelism();

const TUNED = join(CACHE, "tuned.json");

export const describeSettings = (settings) =>
  Object.entries(settings)
    .map(([name, value]) => `${name} ${value}`)
    .join(", ");

async function rateWith(settings, { script, python, params, trial }) {
  const job = { ...params, ...trial, ...settings };
  const { later, afterFirstBatch } = epochFigures(await runCase({ script, python, params: job }), job);
  const rate = later ?? afterFirstBatch;
  console.log(`    ${describeSettings(settings)}: ${Math.round(rate)} a second`);
  return rate;
}

/**
 * Finds a contender's fastest settings in short trials. `choices` lists the values of each setting, the likeliest
 * first, and one setting is varied at a time.
 */
async function search(contender, first) {
  console.log(`  tuning ${contender.label}`);
  let best = { settings: first, rate: await rateWith(first, contender) };
  for (const [name, values] of Object.entries(contender.choices)) {
    for (const value of values.slice(1)) {
      const settings = { ...best.settings, [name]: value };
      const rate = await rateWith(settings, contender).catch((error) => {
        console.log(`    ${describeSettings(settings)} failed: ${error.message}`);
        return 0;
      });
      if (rate > best.rate) best = { settings, rate };
    }
  }
  return best.settings;
}

const searchedInThisRun = new Set();

/** A peer's settings are remembered until its version, the trial or the choices change. */
async function chosenSettings(contender, { quick, retune }) {
  const { peer, script, params, trial, choices = {}, versions } = contender;
  const first = Object.fromEntries(Object.entries(choices).map(([name, values]) => [name, values[0]]));
  if (Object.values(choices).every((values) => values.length === 1)) return first;
  if (quick) return retune ? search(contender, first) : first;
  if (!peer) return search(contender, first);

  const job = Object.entries({ ...params, ...trial }).filter(([, value]) => value !== undefined);
  const key = JSON.stringify([script, job.sort(), choices, versions, CORES]);
  const isStale = retune && !searchedInThisRun.has(key);
  const settings = (!isStale && readJson(TUNED)[key]) || (await search(contender, first));
  searchedInThisRun.add(key);
  mergeJson(TUNED, key, settings);
  return settings;
}

/** A contender with a `base` takes from it the settings that it has no choices for, which saves trials. */
export async function bestSettings(contender, options) {
  const { base, python, versions } = contender;
  const inherited = base && (await chosenSettings({ ...base, python, versions }, options));
  const params = { ...contender.params, ...inherited };
  return { ...inherited, ...(await chosenSettings({ ...contender, params }, options)) };
}
