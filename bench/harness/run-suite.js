import { spawnSync } from "node:child_process";
import { cpus, totalmem, type } from "node:os";
import { epochFigures } from "./epoch-figures.js";
import { PROJECT, withoutPlaces } from "./paths.js";
import { environmentOf, PEERS, versionIn } from "./peers.js";
import { watchOtherLoad } from "./process-tree.js";
import { runCase } from "./run-case.js";
import { bestSettings, CORES, describeSettings } from "./tuning.js";
import { warmFiles } from "./warm-files.js";

/**
 * @typedef {object} Suite
 * @property {string} name
 * @property {string} title
 * @property {string} about What is measured, for the terminal and the results file.
 * @property {Headline | Headline[]} [headline] Its lines in the table of docs/benchmarks.md.
 * @property {(options: object) => Promise<Contender[]>} contenders Generates the data that they need.
 * @property {Record<string, string>[]} tables Headings, by the name of their figure.
 * @property {(medians: Function, rows: object[]) => object[]} targets `medians(id, figure)` is NaN if it did not run.
 * @property {(run: object, params: object) => object} [figures] By default those of `epochFigures`.
 * @property {(options: object) => Record<string, string>} [facts] For the table of conditions.
 * @property {(rows: object[]) => string} [rival] The row that decides a target so far. It takes every turn.
 * @property {number} [rounds] Default 3.
 *
 * @typedef {object} Headline
 * @property {string} workload
 * @property {string} figure
 * @property {"higher" | "lower"} better
 * @property {string} [row] Ours. Default "ours", which has default options.
 * @property {string} [option] The option that this row sets, if it is not the default.
 * @property {string[]} [peers] The rows to take the best of. Default: every peer that decodes in each epoch.
 * @property {string} [peerFigure] Default: `figure`.
 *
 * @typedef {object} Contender
 * @property {string} id
 * @property {string} label
 * @property {string} script
 * @property {object} [params]
 * @property {string} [peer] A key of `PEERS`; absent for batchmill.
 * @property {(python: string) => Promise<object>} [prepare] Untimed work, which gives more params.
 * @property {Record<string, unknown[]>} [choices] Settings to tune, with the params changed by `trial`.
 * @property {Contender} [base] The same peer on another job, whose best settings this one starts from.
 * @property {number} [copies] Processes that run at once, whose figures are added.
 * @property {number} [budgetSeconds] It takes no more turns once it has used this long.
 */

function summarize(values) {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  const median = (sorted[Math.floor(middle)] + sorted[Math.ceil(middle)]) / 2;
  const short = (value) => Number(value.toPrecision(5));
  return { median: short(median), min: short(sorted[0]), max: short(sorted.at(-1)) };
}

/** Combines several sets of figures, name by name. */
function combine(sets, reduce) {
  return Object.fromEntries(Object.keys(sets[0]).map((name) => [name, reduce(sets.map((set) => set[name]))]));
}

async function prepare(entry) {
  if (entry.peer) Object.assign(entry, environmentOf(entry.peer));
  entry.params = { ...entry.params, ...(await entry.prepare?.(entry.python)) };
}

async function tune(entry, options) {
  entry.settings = await bestSettings(entry, options);
  Object.assign(entry.params, entry.settings);
}

async function takeTurn(entry, { figures = epochFigures }) {
  warmFiles(entry.params);
  const runs = await Promise.all(Array.from({ length: entry.copies ?? 1 }, () => runCase(entry)));
  const sets = runs.map((run) => figures(run, entry.params));
  entry.turns.push(combine(sets, (values) => values.reduce((a, b) => a + b)));
  entry.usedSeconds += runs[0].wallMs / 1000;
}

/** One contender's failure is reported, and the others go on. */
async function attempt(entry, step) {
  if (entry.failure) return;
  try {
    await step();
  } catch (error) {
    const needs = PEERS[entry.peer]?.needs;
    const cause = withoutPlaces(error.message).replace(/\s+/g, " ").trim();
    entry.failure = needs ? `${cause} (on Debian it needs ${needs})` : cause;
    console.error(`  ${entry.label} failed: ${error.message}\n${error.output?.slice(-2000) ?? ""}`);
  }
}

function rowOf({ id, label, peer, settings, turns }) {
  const figures = combine(turns, summarize);
  return { id, label, peer, settings: describeSettings(settings), runs: turns.length, figures };
}

/** A plus marks a tree whose code has uncommitted changes. */
function currentCommit() {
  const git = (...args) => spawnSync("git", args, { cwd: PROJECT, encoding: "utf8" }).stdout?.trim();
  return (
    (git("rev-parse", "--short", "HEAD") || "unknown") +
    (git("status", "--porcelain", "src", "kernels") ? "+" : "")
  );
}

function resultOf(suite, entries, borrowedRows) {
  const ran = entries.filter((entry) => !entry.failure);
  const rows = [...ran.map(rowOf), ...borrowedRows];
  const medians = (id, figure) => rows.find((row) => row.id === id)?.figures[figure]?.median ?? Number.NaN;
  const ours = { batchmill: versionIn("."), node: process.versions.node };
  return {
    about: suite.about,
    commit: currentCommit(),
    date: new Date().toISOString().slice(0, 10),
    hardware: `${CORES} cores of ${cpus()[0].model.trim()}, ${Math.round(totalmem() / 2 ** 30)} GiB, ${type()}`,
    versions: Object.assign(ours, ...ran.map((entry) => entry.versions)),
    rows,
    targets: suite.targets(medians, rows),
    failures: entries.flatMap(({ label, peer, failure }) =>
      failure ? { label, peer, reason: failure } : [],
    ),
  };
}

/** Generates a suite's data and installs its peers. */
export async function prepareSuite(suite, options) {
  const entries = (await suite.contenders(options))
    .filter(({ peer }) => !peer || options.peers.includes(peer))
    .filter(({ id }) => options.only?.includes(id) ?? true)
    .map((contender) => ({ ...contender, turns: [], usedSeconds: 0 }));
  for (const entry of entries) await attempt(entry, () => prepare(entry));
  return entries;
}

/** With no peers a run is a fast look: a contender takes no more turns once it has used this long. */
const GLANCE_SECONDS = 3;

function isSpent({ usedSeconds, budgetSeconds }, { rounds, peers }) {
  return !rounds && usedSeconds > (peers.length === 0 ? GLANCE_SECONDS : budgetSeconds);
}

/** Runs a suite's contenders in turns, each turn in a new process, and gives its entry of results.json. */
export async function runSuite(suite, options, borrowedRows) {
  const entries = await prepareSuite(suite, options);
  const otherLoad = watchOtherLoad();
  for (const entry of entries) await attempt(entry, () => tune(entry, options));

  const rounds = options.rounds ?? (options.quick ? 1 : (suite.rounds ?? 3));
  for (let round = 1; round <= rounds; round++) {
    if (process.stdout.isTTY) process.stdout.write(`  round ${round} of ${rounds}\r`);
    const rival = suite.rival?.(entries.filter(({ turns }) => turns.length > 0).map(rowOf));
    for (const entry of entries) {
      if (entry.id === rival || !isSpent(entry, options)) await attempt(entry, () => takeTurn(entry, suite));
    }
  }
  return {
    ...resultOf(suite, entries, borrowedRows),
    facts: suite.facts?.(options),
    otherLoadPercent: suite.untimed ? undefined : Math.round(100 * otherLoad()),
  };
}
