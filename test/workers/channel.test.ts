// What else happens around a worker: other people's messages, uncaught exceptions, signals and flags.
import { spawn } from "node:child_process";
import { DataLoader } from "batchmill";
import { describe, expect, onTestFinished, test } from "vitest";
import { runProgram, scratchProject } from "../support/scratch.ts";

const script = (get, options, imports = "") => `${imports}
  import { DataLoader } from "batchmill";
  const loader = new DataLoader({ length: 3, get: ${get} }, { numWorkers: 1, batchSize: null, ...${JSON.stringify(options)} });
  const samples = [];
  for await (const sample of loader) samples.push(sample);
  await loader.close();
  console.log("samples", samples.join());`;

const run = (source, args = [], env = {}) =>
  runProgram(process.execPath, [...args, "main.mjs", "-x"], {
    cwd: scratchProject({ "main.mjs": source }),
    env: { ...process.env, ...env },
  });

describe.each(["thread", "process"])("a %s", (workerType) => {
  test("has the program's arguments, and others may send messages on its channel", async () => {
    const get = `() => {
      for (const message of [null, "ready", { type: "reply", id: 0 }]) parentPort ? parentPort.postMessage(message) : process.send(message ?? 0);
      return process.argv.slice(1).map((argument) => basename(argument)).join(" ");
    }`;
    const imports = `import { basename } from "node:path"; import { parentPort } from "node:worker_threads";`;
    const { stdout } = await run(script(get, { workerType }, imports));
    expect(stdout).toBe(`samples ${Array(3).fill("main.mjs -x")}\n`);
  });

  test("shows an uncaught exception, though it is replaced", async () => {
    const get = `async (i) => {
      if (!existsSync("thrown")) await new Promise(() => setTimeout(() => { writeFileSync("thrown", ""); throw new Error("late bug"); }));
      return i;
    }`;
    const imports = `import { existsSync, writeFileSync } from "node:fs";`;
    const { stdout, stderr } = await run(script(get, { workerType, concurrency: 1 }, imports));
    expect([stdout, stderr]).toEqual([
      "samples 0,1,2\n",
      expect.stringMatching(/Error: late bug\n\s+at .*main\.mjs/),
    ]);
  });

  test("runs under node --watch", async () => {
    const cwd = scratchProject({ "main.mjs": script("(i) => i", { workerType }) });
    const child = spawn(process.execPath, ["--watch", "main.mjs"], { cwd });
    onTestFinished(() => void child.kill());
    let output = "";
    for await (const chunk of child.stdout) {
      output += chunk;
      if (/(Completed|Failed) running/.test(output)) break;
    }
    expect(output).toMatch(/samples 0,1,2\n.*Completed running/s);
  });
});

test("a process opens no debugger, on SIGUSR1 or by an inherited flag", async () => {
  const get = `async () => {
    process.kill(process.pid, "SIGUSR1");
    await new Promise((resolve) => setTimeout(resolve, 100));
    return url() ?? "closed";
  }`;
  const source = script(get, { workerType: "process" }, `import { url } from "node:inspector";`);
  const { stdout } = await run(source, ["--inspect=127.0.0.1:0"], {
    NODE_OPTIONS: '--no-deprecation "--inspect=127.0.0.1:0"',
  });
  expect(stdout).toBe("samples closed,closed,closed\n");
});

test("only an error that may be the sample's advises removing or skipping it", async () => {
  const adviceFor = async (get) => {
    const loader = new DataLoader({ length: 1, get }, { numWorkers: 1 });
    onTestFinished(() => loader.close());
    return (
      await loader[Symbol.asyncIterator]()
        .next()
        .catch((error) => error)
    ).message
      .split("\n")
      .at(-1);
  };
  const faults = [
    () => notDefined,
    () => Math.missing(),
    () => import("node:fs").then((fs) => new fs.constants()),
  ];
  for (const get of faults) expect(await adviceFor(get)).toMatch(/in the code/);
  expect(await adviceFor(() => JSON.parse("{"))).toMatch(/Repair or remove/);
});
