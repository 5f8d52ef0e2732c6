import { execFileSync } from "node:child_process";
import { linkSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { generated } from "./generated.js";

const SECONDS = 10;
const CLASSES = ["a", "b"];

/** `count` files in class folders, which are links to the few that ffmpeg makes with `argumentsOf(index)`. */
async function classFolders(name, extension, distinct, count, argumentsOf) {
  const originals = await generated(name, (folder) => {
    for (let index = 0; index < distinct; index++) {
      const output = join(folder, index + extension);
      execFileSync("ffmpeg", ["-v", "error", ...argumentsOf(index).split(" "), "-t", `${SECONDS}`, output]);
    }
  });
  return generated(`${name}-${count}`, (folder) => {
    for (const name of CLASSES) mkdirSync(join(folder, name));
    for (let index = 0; index < count; index++) {
      const link = join(folder, CLASSES[index % CLASSES.length], index + extension);
      linkSync(join(originals, (index % distinct) + extension), link);
    }
  });
}

/** 16-bit stereo at 44.1 kHz: a wavering tone over noise, which compresses about as music does. */
export const flacFolder = (count) =>
  classFolders("flac", ".flac", 8, count, (index) => {
    const noise = (seed) => `anoisesrc=c=pink:r=44100:a=0.1:seed=${seed}`;
    const tone = `sine=${200 + 50 * index},vibrato,volume=4,asplit[a][b]`;
    const mix = `${noise(index)}[l];${noise(index + 100)}[r];[a][l]amix[left];[b][r]amix[right];[left][right]join`;
    return `-filter_complex ${tone};${mix} -sample_fmt s16`;
  });

/** A moving test pattern with grain, at 30 frames a second: x264's defaults, with a key frame every two seconds. */
export const videoFolder = (count, [height, width]) =>
  classFolders(`h264-${height}`, ".mp4", 1, count, () => {
    const pattern = `testsrc2=s=${width}x${height}:r=30,noise=alls=4:allf=t`;
    return `-f lavfi -i ${pattern} -c:v libx264 -g 60 -pix_fmt yuv420p`;
  });
