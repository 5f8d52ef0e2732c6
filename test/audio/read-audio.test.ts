import { truncateSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { transforms as A, readAudio, readAudioInfo } from "batchmill/audio";
import * as fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { scratchFolder } from "../support/scratch.ts";
import { bytesOf, columns, failure, LOSSLESS, pathOf, SOUNDFILE, summaryOf } from "./sounds.ts";

const DATA_LENGTH_AT = 40;

function wavWithLength(length, bytes = bytesOf("pcm_16.wav")) {
  bytes.writeUInt32LE(length, DATA_LENGTH_AT);
  return bytes;
}

/** A Blob that counts the bytes that are taken from it. */
class CountingBlob extends Blob {
  taken = 0;
  slice(start, end) {
    const part = super.slice(start, end);
    this.taken += part.size;
    return part;
  }
}

test.each(LOSSLESS)("%s gives soundfile's samples exactly", async (name) => {
  const { sampleRate, shape } = SOUNDFILE[name];
  expect(summaryOf(await readAudio(pathOf(name)))).toEqual(SOUNDFILE[name]);
  expect(await readAudioInfo(pathOf(name))).toEqual({
    format: name.split(".")[1],
    sampleRate,
    channels: shape[0],
    length: shape[1],
    durationMs: (1000 * shape[1]) / sampleRate,
  });
});

test("every kind of input gives the same sound", async () => {
  const [path, bytes] = [pathOf("fixed.flac"), bytesOf("fixed.flac")];
  const cells = [
    { bytes, path: "elsewhere.wav" },
    { bytes, path: null },
    { bytes: null, path },
  ];
  for (const input of [
    pathToFileURL(path),
    bytes,
    new Uint8Array(bytes).buffer,
    new Blob([bytes]),
    ...cells,
  ]) {
    expect(summaryOf(await readAudio(input))).toEqual(SOUNDFILE["fixed.flac"]);
  }
});

test("the lengths that streaming writers leave are read to the file's end", async () => {
  const { length } = bytesOf("pcm_16.wav");
  for (const stated of [0, 0x7ffff000, 0x7fffffff, 0x80000000, 0xffffffff, length, length - 8]) {
    expect(summaryOf(await readAudio(wavWithLength(stated))), `${stated}`).toEqual(SOUNDFILE["pcm_16.wav"]);
  }
});

test("chunks and tags around the sound are passed over", async () => {
  const wav = bytesOf("pcm_16.wav");
  for (const chunk of ["note\x03\0\0\0abc\0", "note\x03\0\0\0abc"]) {
    const tagged = Buffer.concat([
      wav.subarray(0, 36),
      Buffer.from(chunk),
      wav.subarray(36),
      Buffer.from(chunk),
    ]);
    expect(summaryOf(await readAudio(tagged))).toEqual(SOUNDFILE["pcm_16.wav"]);
  }
  for (const name of ["fixed.flac", "piped.flac"]) {
    const parts = [
      Buffer.from("ID3\x04\0\0\0\0\x01\0"),
      Buffer.alloc(128),
      bytesOf(name),
      Buffer.from("TAG".padEnd(128)),
    ];
    expect(summaryOf(await readAudio(Buffer.concat(parts)))).toEqual(SOUNDFILE[name]);
  }
});

test.each(["long.flac", "piped.flac", "stereo.wav"])(
  "a slice of %s is that part of the whole",
  async (name) => {
    const { samples, sampleRate } = await readAudio(pathOf(name));
    const length = samples.shape[1];
    const slices = fc.property(fc.nat(length - 1), fc.nat(1000), async (start, count) => {
      const [offsetMs, durationMs] = [start, count].map((value) => (1000 * value) / sampleRate);
      const slice = await readAudio(pathOf(name), { offsetMs, durationMs });
      expect(summaryOf(slice)).toEqual(
        summaryOf({ samples: columns(samples, start, start + count), sampleRate }),
      );
    });
    await fc.assert(slices, {
      seed: 1,
      numRuns: 60,
      examples: [
        [length - 1, 5],
        [0, 0],
      ],
    });
  },
);

test("a slice decodes only what it needs", async () => {
  const flac = bytesOf("long.flac").fill(1, 2000, 2100);
  await expect(readAudio(flac)).rejects.toMatchObject(failure("AUDIO_DAMAGED", "the frame at byte"));
  const late = { offsetMs: 950 };
  expect(await readAudio(flac, late)).toEqual(await readAudio(pathOf("long.flac"), late));

  const wav = new CountingBlob([wavWithLength(0), new Uint8Array(4e6)]);
  expect((await readAudio(wav, { offsetMs: 100_000, durationMs: 1000 })).samples.shape).toEqual([2, 8000]);
  expect(wav.taken).toBeLessThan(100_000);
});

test("an address is fetched in one request, and a slice of a large one by ranges", async () => {
  const large = Buffer.concat([wavWithLength(0), new Uint8Array(3e6), bytesOf("pcm_16.wav").subarray(44)]);
  const ranges = [];
  const server = createServer(({ url, headers }, response) => {
    const body = url.startsWith("/small") ? bytesOf("fixed.flac") : large;
    const [, start, last] = (url !== "/plain" && /(\d+)-(\d+)/.exec(headers.range)) || [];
    ranges.push(start && Number(start));
    if (!start) return response.end(body);
    response.writeHead(206, { "content-range": `bytes ${start}-${last}/${body.length}` });
    response.end(body.subarray(Number(start), Number(last) + 1));
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => server.close().closeAllConnections());
  const base = `http://127.0.0.1:${server.address().port}`;

  expect(summaryOf(await readAudio(`${base}/small?token=1`))).toEqual(SOUNDFILE["fixed.flac"]);
  expect(ranges).toHaveLength(1);
  const offsetMs = (301 + 3e6 / 4) / 8;
  for (const path of ["/large", "/plain"]) {
    expect(summaryOf(await readAudio(base + path, { offsetMs }))).toEqual(SOUNDFILE["pcm_16.wav"]);
  }
  expect(ranges).toContain(large.length - 301 * 4);
});

test.each(["stereo.wav", "6-channels.flac"])(
  "sampleRate and mono do to %s what the transforms do",
  async (name) => {
    const expected = A.resample(11_025)(A.mono()(await readAudio(pathOf(name))));
    expect(await readAudio(pathOf(name), { sampleRate: 11_025, mono: true })).toEqual(expected);
  },
);

test.each(["stereo.wav", "long.flac", "piped.flac"])(
  "%s cut short is an error, unless that is allowed",
  async (name) => {
    const cut = { bytes: bytesOf(name).subarray(0, -30), path: name };
    await expect(readAudio(cut)).rejects.toMatchObject(
      failure("AUDIO_TRUNCATED", `${name} could not be decoded`),
    );
    const { samples } = await readAudio(cut, { allowTruncated: true });
    const whole = (await readAudio(pathOf(name))).samples;
    expect(samples.shape[1]).toBeGreaterThan(whole.shape[1] - 200);
    expect(samples).toEqual(columns(whole, 0, samples.shape[1]));
  },
);

test("empty, foreign, damaged and oversized files are errors that name them", async () => {
  const endless = bytesOf("fixed.flac").fill(0xff, 21, 26);
  endless[21] = bytesOf("fixed.flac")[21] | 15;
  const pointer = `version https://git-lfs.github.com/spec/v1\noid sha256:${"a".repeat(64)}\nsize 9\n`;
  const cases = {
    "empty.wav": ["", "AUDIO_EMPTY"],
    "no-samples.wav": [wavWithLength(0).subarray(0, 44), "AUDIO_EMPTY"],
    "page.mp3": ["<html>Not found</html>", "AUDIO_UNSUPPORTED"],
    "pointer.flac": [pointer, "LFS_POINTER"],
    "header.wav": [bytesOf("pcm_16.wav").subarray(0, 38), "AUDIO_DAMAGED"],
    "header.flac": [bytesOf("fixed.flac").subarray(0, 50), "AUDIO_DAMAGED"],
    "no-channels.wav": [bytesOf("pcm_16.wav").fill(0, 22, 24), "AUDIO_DAMAGED"],
    "endless.flac": [endless, "AUDIO_TOO_LARGE"],
    "huge.wav": [wavWithLength(0xffffffff), "AUDIO_TOO_LARGE"],
  };
  const folder = scratchFolder(
    Object.fromEntries(Object.entries(cases).map(([name, [bytes]]) => [name, bytes])),
  );
  truncateSync(join(folder, "huge.wav"), 5 * 2 ** 30);
  for (const [name, [, code]] of Object.entries({ ...cases, "absent.wav": [null, "NOT_FOUND"] })) {
    await expect(readAudio(join(folder, name)), name).rejects.toMatchObject(
      failure(code, join(folder, name)),
    );
  }
  const pastFourGigabytes = await readAudio(join(folder, "huge.wav"), { offsetMs: 1.5e8, durationMs: 10 });
  expect(pastFourGigabytes.samples.shape).toEqual([2, 80]);
});

test("limits and options are checked", async () => {
  const read = (options) => expect(readAudio(pathOf("stereo.wav"), options)).rejects;
  await read({ maxSamples: 7999 }).toMatchObject(failure("AUDIO_TOO_LARGE", "durationMs"));
  await read({ maxSamples: 8000, sampleRate: 32_000 }).toMatchObject(failure("AUDIO_TOO_LARGE", "16000"));
  await read({ offsetMs: 250 }).toMatchObject(failure("AUDIO_OUT_OF_RANGE", "0.250 s"));
  await read({ sample_rate: 8000 }).toMatchObject(failure("INVALID_OPTION", "Did you mean sampleRate?"));
  await read({ offsetMs: -1 }).toMatchObject(failure("INVALID_OPTION", "offsetMs"));
  await read({ signal: AbortSignal.abort() }).toMatchObject({ name: "AbortError" });
  await expect(readAudio({})).rejects.toMatchObject(failure("INVALID_OPTION", "{ bytes, path }"));
});
