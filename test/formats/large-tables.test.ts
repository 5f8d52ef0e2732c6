import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { DataLoader, Pipeline } from "batchmill";
import { ArrowDataset, csvStream, ParquetDataset, parquetStream } from "batchmill/formats";
import { expect, onTestFinished, test, vi } from "vitest";
import { failure, fixture, range, rowsOf, scratchFile } from "./rows.ts";

/** 4,000 ids in 40 row groups, with no offset index. */
const GROUPS = fixture("tables/groups.parquet");

/** Serves ranges of some bytes. Once `holdUntil` is set, no answer leaves before that many requests wait. */
async function serve(bytes, name) {
  const served = { bytes: 0, holdUntil: 0, url: "" };
  const waiting = [];
  const server = createServer((request, response) => {
    const [, first, last] = /(\d+)-(\d*)/.exec(request.headers.range ?? "0-");
    const body = bytes.subarray(Number(first), Number(last || bytes.length) + 1);
    served.bytes += body.length;
    const headers = { "content-range": `bytes ${first}-${Number(first) + body.length - 1}/${bytes.length}` };
    if (waiting.push(() => response.writeHead(206, headers).end(body)) < served.holdUntil) return;
    served.holdUntil = 0;
    for (const answer of waiting.splice(0)) answer();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  served.url = `http://127.0.0.1:${server.address().port}/${name}`;
  return served;
}

const idsOf = (batches) => batches.flatMap(({ id }) => id.toArray()).sort((a, b) => a - b);

test("a shuffled remote file, and its stream, have 16 requests in flight", async () => {
  const served = await serve(readFileSync(GROUPS), "a.parquet");
  const dataset = await ParquetDataset.open(served.url);
  const stream = parquetStream(served.url);
  await stream.ready();
  for (const loader of [
    new DataLoader(dataset, { batchSize: 64, shuffle: true }),
    new DataLoader(stream, { batchSize: 64 }),
  ]) {
    served.holdUntil = 16;
    expect(idsOf(await rowsOf(loader))).toEqual(range(4000));
  }
});

test("a row of a file with an offset index costs its pages, not its group", async () => {
  const served = await serve(readFileSync(fixture("tables/paged.parquet")), "a.parquet");
  const bytesFor = async (maxMemoryBytes) => {
    const dataset = await ParquetDataset.open(served.url, { columns: ["image"], maxMemoryBytes });
    served.bytes = 0;
    expect(await dataset.get(1)).toEqual({ image: Uint8Array.of(1, 1) });
    return served.bytes;
  };
  expect(await bytesFor(0)).toBeLessThan(await bytesFor(1e6));
});

test("shuffling what does not fit warns with the way out, and reading it in order does not", async () => {
  const warn = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  const dataset = await ParquetDataset.open(GROUPS, { maxMemoryBytes: 1000 });
  await rowsOf(new DataLoader(dataset, { batchSize: 32 }));
  expect(warn).not.toHaveBeenCalled();
  await rowsOf(
    Pipeline.from(await ParquetDataset.open(GROUPS, { maxMemoryBytes: 1000 }), { shuffle: true, seed: 0 })
      .batch(32)
      .take(4),
  );
  expect(warn).toHaveBeenCalledWith(
    expect.stringContaining("stream()"),
    expect.objectContaining({ code: "SLOW_SHUFFLE" }),
  );
});

test("ranks share one file through lanes, and each fetches little more than its part of a CSV file", async () => {
  const text = Buffer.from(
    `id,text\n${range(40_000)
      .map((id) => `${id},"a, ${"b".repeat(40)}"\n`)
      .join("")}`,
  );
  const served = await serve(text, "a.csv");
  for (const [open, count] of [
    [() => parquetStream(GROUPS), 4000],
    [() => csvStream(served.url), 40_000],
  ]) {
    const batches = [];
    for (const rank of range(2)) {
      served.bytes = 0;
      const options = { shuffle: true, seed: 0, lanes: 2, shard: { rank, worldSize: 2, tail: "exact" } };
      batches.push(...(await rowsOf(Pipeline.from(open(), options).batch(500))));
      expect(served.bytes).toBeLessThan(0.65 * text.length);
    }
    expect(idsOf(batches)).toEqual(range(count));
  }
});

test("a size that a file merely claims is refused", async () => {
  const bytes = readFileSync(fixture("tables/stream.arrow"));
  // In the first batch's header, the first 64-bit 8 is its number of rows.
  const claim = Buffer.from(BigInt64Array.of(2n ** 40n).buffer);
  const header = bytes.indexOf(Buffer.of(255, 255, 255, 255), 8 + bytes.readInt32LE(4));
  claim.copy(bytes, bytes.indexOf(Buffer.from(BigInt64Array.of(8n).buffer), header));
  await expect(ArrowDataset.open(scratchFile("a.arrow", bytes))).rejects.toEqual(
    failure("BAD_ARROW", `claims ${2 ** 40}`),
  );
});
