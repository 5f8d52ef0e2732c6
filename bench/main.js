import { join } from "node:path";
import { Command, InvalidArgumentError } from "commander";
import { mergeJson, readJson } from "./harness/json-file.js";
import { CACHE, PROJECT } from "./harness/paths.js";
import { PEERS } from "./harness/peers.js";
import { prepareSuite, runSuite } from "./harness/run-suite.js";
import { PAGE, publish, RESULTS } from "./report/publish.js";
import { terminalText } from "./report/terminal.js";
import { SUITES } from "./suites/index.js";

const PEER_NAMES = Object.keys(PEERS);

function parsePeers(text) {
  const names = text === "none" ? [] : text.split(",");
  if (names.every((name) => PEER_NAMES.includes(name))) return names;
  throw new InvalidArgumentError(`Choose from ${PEER_NAMES.join(", ")}, or none.`);
}

function parseRounds(text) {
  if (/^[1-9]\d*$/.test(text)) return Number(text);
  throw new InvalidArgumentError("Give a positive integer.");
}

const program = new Command("npm run bench --")
  .description(`Measures batchmill beside its peers. Peers and generated data are kept in ${CACHE}.`)
  .argument("[suites...]", "the suites to run (default: all)")
  .option("--list", "name the suites")
  .option("--quick", "check that each case runs, on tiny data; publishes nothing")
  .option(
    "--peers <names>",
    "only these peers, with commas, or none; publishes nothing",
    parsePeers,
    PEER_NAMES,
  )
  .option("--only <ids>", "only these rows, such as ours,cached; publishes nothing", (text) =>
    text.split(","),
  )
  .option("--photos <folder>", "a folder of JPEG photos", join(PROJECT, "../shared/data/photos"))
  .option("--rounds <count>", "turns for every contender, however slow", parseRounds)
  .option("--retune", "search for the peers' best settings again")
  .option("--prepare", "only install the peers and generate the data")
  .option("--report", `only rewrite the page and the chart from ${RESULTS}`)
  .parse();
const options = program.opts();
const isPartial = options.only || PEER_NAMES.some((name) => !options.peers.includes(name));
const scratch = options.quick ? "out/bench/quick" : isPartial ? "out/bench/partial" : "";
const destination = join(PROJECT, scratch);

/** A partial run sets its figures beside the published ones of the peers that it leaves out. */
function borrowedRows(suite) {
  const rows = options.quick ? [] : (readJson(join(PROJECT, RESULTS))[suite.name]?.rows ?? []);
  return rows
    .filter(({ id, peer }) => peer && !(options.peers.includes(peer) && (options.only?.includes(id) ?? true)))
    .map((row) => ({ ...row, label: `${row.label}, as published` }));
}

function suiteNamed(name) {
  const suite = SUITES.find((candidate) => candidate.name === name);
  return suite ?? program.error(`There is no suite "${name}". --list names them.`);
}

async function measure(suite) {
  const startedAt = performance.now();
  const result = await runSuite(suite, options, borrowedRows(suite));
  console.log(terminalText(suite, result));
  console.log(`  (${Math.round((performance.now() - startedAt) / 1000)} s)`);
  // A peer that does not run is a finding. A case of ours that does not run is a fault.
  if (result.failures.some(({ peer }) => !peer)) process.exitCode = 1;
  mergeJson(join(destination, RESULTS), suite.name, result);
  publish(destination);
}

async function runAll(suites) {
  if (process.platform !== "linux")
    program.error("The benchmark needs Linux: it reads CPU and memory in /proc.");
  for (const suite of suites) {
    console.log(`\n${suite.name}: ${suite.title}\n  ${suite.about}`);
    try {
      await (options.prepare ? prepareSuite(suite, options) : measure(suite));
    } catch (error) {
      console.error(`  Not run: ${error.message}`);
      process.exitCode = 1;
    }
  }
  if (!options.prepare) console.log(`\nThe results are in ${join(scratch, PAGE)}.`);
  if (options.quick) console.log("This was a quick run: its figures mean nothing.");
}

if (options.list) for (const { name, title } of SUITES) console.log(name.padEnd(14), title);
else if (options.report) publish(destination);
else await runAll(program.args.length > 0 ? program.args.map(suiteNamed) : SUITES);
