// Runs app/jobs.js in a runtime with a file system.
import { join } from "node:path";
import { ROOT } from "../support/outside.ts";
import { runProgram } from "../support/scratch.ts";

export const IMAGES = join(ROOT, "test/image/fixtures/files");
export const PHOTOS = ["rgb.jpg", "large.jpg", "grey.jpg", "orientation-6.jpg", "rgb.png"];

export async function runJobs(program, flags, calls) {
  const photos = PHOTOS.map((name) => join(IMAGES, name));
  const script = join(ROOT, "test/runtimes/app/script.js");
  const env = { ...process.env, DENO_NO_UPDATE_CHECK: "1", DO_NOT_TRACK: "1" };
  const { code, stdout, stderr } = await runProgram(
    program,
    [...flags, script, JSON.stringify({ photos, calls })],
    { env },
  );
  if (code !== 0) throw new Error(`${program} ended with ${code}:\n${stderr}`);
  return JSON.parse(stdout);
}

export const digestsInNode = async () => (await runJobs(process.execPath, [], [["digests"]]))[0];
