import { cpSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import * as core from "batchmill";
import * as audio from "batchmill/audio";
import { build, preview } from "vite";
import { expect, onTestFinished } from "vitest";
import { CHROMIUM, launchChromium, makeProject } from "../runtimes/site.ts";
import { testNeeding } from "../support/outside.ts";
import { FILES, failure, LOSSLESS, pathOf, SOUNDFILE, summaryOf } from "./sounds.ts";

const PAGE = `<input type="file"><script type="module">
  import * as core from "batchmill";
  import * as audio from "batchmill/audio";
  Object.assign(globalThis, { core, audio });
</script>`;

/** Runs in Node, and as text in the page. */
async function featuresOf({ Pipeline }, { transforms: A }, paths, numWorkers) {
  const steps = A.compose([A.decode(), A.randomGain(), A.addNoise(), A.whisperLogMel({ durationMs: 500 })]);
  const features = [];
  for await (const { data } of Pipeline.from(paths, { seed: 1, numWorkers }).map(steps))
    features.push([...data]);
  return features;
}

testNeeding("chromium", CHROMIUM)(
  "a page reads WAV and FLAC exactly, and its workers make Node's features",
  async () => {
    const root = makeProject();
    onTestFinished(() => rmSync(root, { recursive: true, force: true }));
    cpSync(FILES, join(root, "public/sounds"), { recursive: true });
    writeFileSync(join(root, "index.html"), PAGE);
    const project = { root, configFile: false, logLevel: "error" };
    await build(project);
    const server = await preview({ ...project, preview: { host: "127.0.0.1", port: 0 } });
    onTestFinished(() => server.close());
    const browser = await launchChromium();
    onTestFinished(() => browser.close());
    const page = await browser.newPage();
    await page.goto(server.resolvedUrls.local[0]);
    await page.waitForFunction("globalThis.audio");

    // As text, since the test runner would point the name `audio` at this file's import.
    const read = (input, options = {}) =>
      page.evaluate(`audio.readAudio(${input}, ${JSON.stringify(options)}).then(
      ({ samples: { data, shape }, sampleRate }) => ({ samples: { data, shape }, sampleRate }),
      ({ code, message }) => ({ code, message }),
    )`);
    for (const name of LOSSLESS)
      expect(summaryOf(await read(`"sounds/${name}"`)), name).toEqual(SOUNDFILE[name]);
    expect(await read('"sounds/stereo.mp3"')).toEqual(failure("AUDIO_UNSUPPORTED", "decodeAudioData"));

    await page.setInputFiles("input", pathOf("long.flac"));
    const slice = { offsetMs: 850, durationMs: 100 };
    const picked = await read('document.querySelector("input").files[0]', slice);
    expect(summaryOf(picked)).toEqual(summaryOf(await audio.readAudio(pathOf("long.flac"), slice)));

    const names = ["stereo.wav", "order-12.flac"];
    const paths = JSON.stringify(names.map((name) => `sounds/${name}`));
    const found = await page.evaluate(`(${featuresOf})(core, audio, ${paths}, 2)`);
    expect(found).toEqual(await featuresOf(core, audio, names.map(pathOf), 0));
  },
);
