// What lanes fetch and read again, by counts.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Pipeline } from "batchmill";
import { csvStream, jsonLinesStream, tarStream, writeShards } from "batchmill/formats";
import { expect, test } from "vitest";
import { serveFiles } from "../io/servers.ts";
import { range, read, resumed, sorted } from "../pipeline/reading.ts";
import { findProgram, ROOT, testNeeding } from "../support/outside.ts";
import { runProgram, scratchFolder } from "../support/scratch.ts";
import { bag, ranksOf, readAll, sharded } from "./lane-chains.ts";

const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);

async function tarFiles(rows, maxSamples, bytes) {
  const folder = join(scratchFolder(), "shards");
  await writeShards(
    range(rows).map((id) => ({ id, bin: new Uint8Array(bytes) })),
    folder,
    { maxSamples },
  );
  return Object.fromEntries(readdirSync(folder).map((name) => [name, readFileSync(join(folder, name))]));
}

const FILLER = "x".repeat(4000);

const SERVED = {
  "tar shards with a manifest": [() => tarFiles(1000, 28, 16_000), (url) => tarStream(`${url}/`)],
  "bare tar shards": [
    async () =>
      Object.fromEntries(
        Object.entries(await tarFiles(1024, 32, 500)).filter(([name]) => name.endsWith(".tar")),
      ),
    (url) => tarStream(`${url}/shard-{000000..000031}.tar`),
  ],
  "one large JSON Lines file": [
    () => ({
      "rows.jsonl": range(12_000)
        .map((id) => `{"id":${id},"text":"${FILLER}"}\n`)
        .join(""),
    }),
    (url) => jsonLinesStream(`${url}/rows.jsonl`),
  ],
};

test.each(Object.entries(SERVED))(
  "a rank of 16 fetches at most 1.1/16 of the bytes: %s",
  async (_, [write, open]) => {
    const files = await write();
    const { url, requests } = await serveFiles(files);
    const share = sum(Object.values(files).map(({ length }) => length)) / 16;
    const rows = Pipeline.from(open(url), { shuffle: true, ...ranksOf(16)[5] }).map(({ id }) => id);
    expect((await read(rows)).length).toBeGreaterThan(50);
    expect(sum(requests.map(({ sent }) => sent)) / share).toBeLessThanOrEqual(1.1);
  },
);

test.each([
  ["JSON Lines", "a.jsonl", (id) => `{"id":${id}}\n`, "", jsonLinesStream],
  ["CSV", "a.csv", (id) => `${id},"a\nb"\n`, "id,text\n", csvStream],
])("one %s file is shared by all lanes, and resumes on other ranks", async (_, name, line, header, open) => {
  const file = join(scratchFolder({ [name]: header + range(3000).map(line).join("") }), name);
  const make = (options) =>
    Pipeline.from(open(file), { shuffle: true, lanes: 4, seed: 1, ...options })
      .map(({ id }) => id)
      .shuffle({ bufferSize: 50 })
      .batch(10);
  const whole = await read(make());
  expect(sorted(whole.flat())).toEqual(range(3000));
  const ranks = ranksOf(4).map(make);
  const head = await readAll(ranks, 40);
  const states = ranks.map((rank) => rank.state());
  const rest = await readAll(ranksOf(2).map((options) => resumed(make(options), states)));
  expect(bag([...head, ...rest].flat())).toEqual(bag(whole));
});

test("a resume at 95%, on other ranks, is exact and reads at most a buffer and three tasks a lane again", async () => {
  const [ROWS, BUFFER, LANES] = [24_000, 200, 4];
  let filtered = 0;
  const source = { shards: 8, open: (shard) => sharded(ROWS / 8, 1, (shard * ROWS) / 8).open(0) };
  const make = (options) =>
    Pipeline.from(source, { shuffle: true, lanes: LANES, seed: 0, ...options })
      .filter(() => ++filtered)
      .map((row) => [row, row, row])
      .shuffle({ bufferSize: BUFFER })
      .pack(10)
      .batch(9);
  const whole = await read(make());
  const ranks = ranksOf(4).map(make);
  const head = await readAll(ranks, (0.95 * whole.length) / 4);
  const states = ranks.map((rank) => rank.state());
  filtered = 0;
  const rest = await readAll(ranksOf(2).map((options) => resumed(make(options), states)));
  expect(bag([...head, ...rest].flat())).toEqual(bag(whole));
  expect(filtered - 0.05 * ROWS).toBeLessThanOrEqual((BUFFER + 3 * 64) * LANES);
  expect(JSON.stringify(states[0]).length).toBeLessThan(2000);
});

test.each([64, 200])("a lane with a buffer of %i holds about that many rows", async (bufferSize) => {
  let held = 0;
  let most = 0;
  function* open() {
    for (const row of range(2000)) {
      held++;
      yield row;
    }
  }
  const batches = Pipeline.from({ shards: 1, open }, { lanes: 1 }).shuffle({ bufferSize }).batch(4);
  for await (const { shape } of batches) {
    held -= shape[0];
    most = Math.max(most, held);
  }
  expect(most).toBeGreaterThan(0.9 * bufferSize);
  expect(most).toBeLessThanOrEqual(1.2 * bufferSize);
});

test("class-sorted shards come out mixed", async () => {
  const folder = join(scratchFolder(), "sorted");
  await writeShards(
    range(2048).map((row) => ({ cls: row >> 5 })),
    folder,
    { maxSamples: 32 },
  );
  const batches = await read(
    Pipeline.from(tarStream(folder), { shuffle: true, seed: 0 })
      .shuffle({ bufferSize: 64 })
      .map(({ cls }) => cls)
      .batch(16),
  );
  const centred = (values) => values.map((value) => value - sum(values) / values.length);
  const dot = (a, b) => sum(a.map((value, place) => value * b[place]));
  const [classes, positions] = [centred(batches.flat()), centred(range(2048))];
  expect(
    Math.abs(dot(classes, positions)) / Math.sqrt(dot(classes, classes) * dot(positions, positions)),
  ).toBeLessThan(0.05);
  expect(sum(batches.map((batch) => new Set(batch).size)) / batches.length).toBeGreaterThan(3.5);
});

const mpirun = findProgram("mpirun");
const ON_LOOPBACK =
  "--allow-run-as-root --oversubscribe --bind-to none --mca oob_tcp_if_include lo --mca btl self";

testNeeding("mpirun", mpirun)(
  "4 ranks of mpirun read HTTP shards in lanes; killed, 2 ranks finish the epoch",
  async () => {
    const { url } = await serveFiles(await tarFiles(320, 20, 10));
    const folder = scratchFolder();
    async function launch(ranks, log, ...fatalStep) {
      const job = [
        process.execPath,
        join(ROOT, "test/engine/fixtures/rank.mjs"),
        url,
        folder,
        log,
        ...fatalStep,
      ];
      const { code, stderr } = await runProgram(mpirun, [
        ...ON_LOOPBACK.split(" "),
        "-np",
        String(ranks),
        ...job,
      ]);
      expect(code, stderr).toBe(fatalStep.length > 0 ? 128 + 9 : 0);
      const linesOf = (rank) =>
        readFileSync(join(folder, `${log}-${rank}.jsonl`), "utf8")
          .trim()
          .split("\n");
      return range(ranks).map((rank) => linesOf(rank).map((line) => JSON.parse(line)));
    }
    // The checkpoint is from step 5; what was trained on after it is lost with the job.
    const kept = (await launch(4, "killed", "7")).flatMap((steps) => steps.slice(0, 5));
    const rest = await launch(2, "resumed");
    expect(rest[0]).toHaveLength(rest[1].length);
    expect(sorted([...kept, ...rest.flat()].flat())).toEqual(range(320));
  },
);
