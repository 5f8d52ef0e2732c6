import { flacFolder, videoFolder } from "../data/media.js";
import { columns } from "../harness/epoch-figures.js";
import { atLeast } from "../harness/targets.js";

const WORKERS = { numWorkers: 2, workers: 2, epochs: 2 };
const RATE = { figure: "later", better: "higher" };
const TABLES = [columns("firstPass", "later", "laterCpu", "fromLoader", "peak")];

export const sound = {
  name: "sound",
  title: "FLAC to Whisper's log-mel",
  about:
    "Ten-second stereo FLAC files at 44.1 kHz become 80 × 3000 features, with 2 workers. Both sides mix down before " +
    "they resample, and transform only the frames that are not padding.",
  headline: { ...RATE, workload: "FLAC at 44.1 kHz to Whisper's log-mel" },
  tables: TABLES,
  rounds: 2,
  async contenders({ quick }) {
    const count = quick ? 32 : 256;
    const expected = { shape: [80, 3000], dtype: "float32", range: [-1, 1.7] };
    const params = { ...WORKERS, root: await flacFolder(count), count, batchSize: 16, expected };
    return [
      { id: "ours", label: "batchmill", script: "sound.js", params },
      {
        id: "peer",
        label: "soundfile with torchaudio",
        peer: "torchaudio",
        script: "torch-sound.py",
        params,
      },
    ];
  },
  targets: (medians) => [
    atLeast(
      "Later epochs, beside soundfile with torchaudio",
      medians("ours", "later") / medians("peer", "later"),
      1.5,
    ),
  ],
};

function videoSuite(name, size, fullCount) {
  return {
    name,
    title: `Clips of ${size[0]}p H.264`,
    about:
      `8 frames spread over each ten-second ${size[0]}p video, scaled to 224 × 224, with 2 workers. PyAV seeks to each ` +
      "frame's key frame and decodes on from there. In its last row it also tells the decoder, packet by packet, " +
      "to skip frames that nothing refers to, as batchmill does.",
    headline: [
      { ...RATE, peers: ["peer", "torchcodec"], workload: `8 frames of ${size[0]}p H.264 to 224 × 224` },
      {
        ...RATE,
        peers: ["skipping"],
        workload: `The same at ${size[0]}p, with PyAV told which frames to skip`,
      },
    ],
    tables: TABLES,
    rounds: 3,
    async contenders({ quick }) {
      const count = quick ? 8 : fullCount;
      const expected = { shape: [8, 3, 224, 224], dtype: "uint8", range: [0, 255] };
      const params = { ...WORKERS, root: await videoFolder(count, size), count, batchSize: 2, expected };
      const pyav = { peer: "torchaudio", script: "torch-video.py" };
      return [
        { id: "ours", label: "batchmill", script: "video.js", params },
        { id: "peer", label: "PyAV", ...pyav, params: { ...params, skips: false } },
        {
          id: "torchcodec",
          label: "torchcodec",
          peer: "torchcodec",
          script: "torchcodec-video.py",
          params,
          choices: { seekMode: ["approximate", "exact"], resizer: ["decoder", "torchvision"] },
        },
        { id: "skipping", label: "PyAV, skipping frames", ...pyav, params: { ...params, skips: true } },
      ];
    },
    targets(medians) {
      const beside = (id) => medians("ours", "later") / medians(id, "later");
      return [
        atLeast("Later epochs, beside PyAV", beside("peer"), 0.8),
        atLeast("Later epochs, beside torchcodec", beside("torchcodec"), 0.8),
        atLeast("Later epochs, beside PyAV when it skips frames", beside("skipping"), 0.8),
      ];
    },
  };
}

export const video = videoSuite("video", [360, 640], 32);
export const largeVideo = videoSuite("video-720", [720, 1280], 12);
