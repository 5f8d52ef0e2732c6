import { expect, test } from "vitest";
import { runProgram, scratchProject } from "../support/scratch.ts";

async function drawn({ terminal = true, options = "", before = "", env = {} } = {}) {
  const script = `
    import { DataLoader, progress } from "batchmill";
    if (${terminal}) Object.assign(process.stderr, { isTTY: true, columns: 100 });
    const loader = new DataLoader([1, 2, 3, 4, 5, 6, 7, 8], { batchSize: 2, ${options} });
    ${before}
    const seen = [];
    for await (const batch of progress(loader, { label: "epoch {total}" })) {
      seen.push(...batch.data);
      await new Promise((resolve) => setTimeout(resolve, 250));
    }
    console.log(seen.join(""));`;
  const cwd = scratchProject({ "main.mjs": script });
  const { stdout, stderr } = await runProgram(process.execPath, ["main.mjs"], {
    cwd,
    env: { ...process.env, ...env },
  });
  return [stdout.trim(), stderr];
}

test("on a terminal, a bar shows the count, the rate and the time left", async () => {
  const [seen, bar] = await drawn();
  expect(seen).toBe("12345678");
  expect(bar).toMatch(/epoch \{total\} {2}■+·+ [123]\/4 {2}[\d.]+(\/s| s each) {2}\d+s left/);
  expect(bar).toMatch(/■ 4\/4 .* in \d+s/);
});

test("a resumed loop starts its bar where it left off", async () => {
  const [seen, bar] = await drawn({
    before: "for await (const _ of loader) break; loader.restore(loader.state());",
  });
  expect([seen, bar.match(/\d\/4/g)[0], bar.match(/\d\/4/g).at(-1)]).toEqual(["345678", "1/4", "4/4"]);
});

test("nothing is drawn into a file, or on another rank", async () => {
  expect(
    await Promise.all([
      drawn({ terminal: false }),
      drawn({ options: "shard: { rank: 1, worldSize: 2 }" }),
      drawn({ env: { RANK: "1", WORLD_SIZE: "2" } }),
    ]),
  ).toEqual([
    ["12345678", ""],
    ["2468", ""],
    ["12345678", ""],
  ]);
});
