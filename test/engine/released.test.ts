import { expect, test } from "vitest";
import { closing, read, resumed } from "../pipeline/reading.ts";
import cases from "./fixtures/released.json";
import { digest, LONGEST, make } from "./released.ts";

async function check(recorded, options) {
  const { epochs, stop, state } = recorded;
  const whole = closing(make(recorded, options));
  const [first, second] = [await read(whole, LONGEST), await read(whole, LONGEST)];
  expect([first, second].map(digest), JSON.stringify(recorded)).toEqual(epochs);
  expect(await read(resumed(whole, state), LONGEST - stop), JSON.stringify(recorded)).toEqual(
    first.slice(stop),
  );
  await whole.close();
}

test("the first release's orders hold, and its mid-epoch states resume", async () => {
  expect(cases.length).toBeGreaterThan(300);
  for (const recorded of cases) await check(recorded);
});

test("they hold in workers too", async () => {
  for (const recorded of cases.filter((_, number) => number % 60 === 0))
    await check(recorded, { numWorkers: 2 });
});
