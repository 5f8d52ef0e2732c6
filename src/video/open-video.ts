import { Lru } from "../io/lru.ts";
import { Fault } from "../media/faults.ts";
import { buffered, type MediaFile, tagAt } from "../media/media-file.ts";
import { boxAt, readMovie, trackOf, wordsOf } from "../media/mp4.ts";
import type { MediaOptions } from "../media/open-media.ts";
import { openH264 } from "./mp4/open-h264.ts";
import { probeVideo } from "./probe.node.ts";
import type { Video } from "./video.ts";

const HEADER_BYTES = 2 ** 16;
/** About 40 MB, in each thread. */
const CACHED_FRAMES = 2 ** 20;
const FRAMES_FOR_AN_ENTRY = 100;

const videos = new Lru<string, Video>(CACHED_FRAMES);

/** Whether a track is shown a quarter turn round. Its header ends with a 3 × 3 matrix and a size. */
function isTurned(track: Uint8Array): boolean {
  const matrix = wordsOf(boxAt(track, "tkhd")).subarray(-11);
  return matrix[0] === 0 && matrix[1] !== 0;
}

async function list(file: MediaFile, options: MediaOptions): Promise<Video> {
  const head = await file.read(0, 8);
  if (!/^(ftyp|moov|mdat|wide|free)$/.test(tagAt(head, 4))) {
    return probeVideo(file, { canSeek: tagAt(head, 0) === "\x1aE\xdf\xa3", isTurned: false }, options);
  }
  const movie = await readMovie(file);
  const track = trackOf(movie, "vide");
  const turned = isTurned(track);
  return (
    (await openH264(file, movie, track, turned)) ??
    probeVideo(file, { canSeek: true, isTurned: turned }, options)
  );
}

/** Lists a video's frames, or remembers them for a local file that has not changed. */
export async function openVideo(file: MediaFile, options: MediaOptions): Promise<Video> {
  if (file.size === 0) throw new Fault("EMPTY", "the file is empty");
  const key = file.local && `${file.local.version} ${file.local.path}`;
  const known = key && videos.get(key);
  if (known) return known;
  const video = await list(buffered(file, HEADER_BYTES), options);
  const { frameCount } = video.info;
  if (frameCount === 0) throw new Fault("EMPTY", "it holds no frames");
  if (key && !videos.get(key)) videos.add(key, video, frameCount + FRAMES_FOR_AN_ENTRY);
  return video;
}
