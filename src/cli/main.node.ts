#!/usr/bin/env node
import { createRequire } from "node:module";
import { Command, CommanderError } from "commander";
import { BatchmillError, messageOf } from "../errors.ts";
import { addCommands } from "./commands.node.ts";
import { plainText } from "./plain-text.ts";

/** Of the JSON. It changes only if a field is renamed, removed or given another meaning. */
const JSON_VERSION = 1;
const EXIT = { ok: 0, problemsFound: 1, failed: 2, interrupted: 130 };
/** The library's errors end with options to pass, and these have no flag. */
const ADVICE_FOR_PROGRAMS = /\s(Pass download: true .*|Repair or remove it, or pass onError.*)$/;

const wantsJson = process.argv.includes("--json");
const print = process.stdout.write.bind(process.stdout);
// What a user's module logs must not get into the JSON.
if (wantsJson) process.stdout.write = process.stderr.write.bind(process.stderr);
// A reader such as `head` may leave early.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
});

const plainLines = (text: string) => text.split("\n").map(plainText).join("\n");
const printJson = (value: object) =>
  print(`${plainLines(JSON.stringify({ version: JSON_VERSION, ...value }, null, 2))}\n`);

function fail(error: unknown): number {
  if (error instanceof CommanderError) {
    // Commander has printed its own message, or the help that was asked for.
    if (error.exitCode === 0) return EXIT.ok;
    if (wantsJson)
      printJson({ error: { code: "INVALID_OPTION", message: error.message.replace(/^error: /, "") } });
    return EXIT.failed;
  }
  const known = error instanceof BatchmillError;
  const code = known ? error.code : "UNEXPECTED";
  const message = messageOf(error)
    .replace(ADVICE_FOR_PROGRAMS, "")
    .replace("Pass config as", "Give --config");
  if (wantsJson) printJson({ error: { code, message } });
  // One line, since a line break in a known error's message may come from a file's name.
  const text = known ? plainText(message) : plainLines((error as Error | undefined)?.stack ?? String(error));
  process.stderr.write(`error: ${text}\n`);
  return code === "INTERRUPTED" ? EXIT.interrupted : EXIT.failed;
}

const program = new Command("batchmill")
  .description("Check, preview, profile and pack datasets for training.")
  .version(createRequire(import.meta.url)("../../package.json").version)
  .configureOutput({ writeOut: print, outputError: (text, write) => write(plainLines(text)) })
  .exitOverride();

let status = EXIT.ok;
addCommands(program, (command, { report, lines, failed }) => {
  if (wantsJson) printJson({ command, ...report });
  else print(`${lines.join("\n")}\n`);
  if (failed) status = EXIT.problemsFound;
});
try {
  await program.parseAsync();
} catch (error) {
  status = fail(error);
}
// A module may have left a connection open, so the process is ended once its output is out.
print("", () => process.stderr.write("", () => process.exit(status)));
