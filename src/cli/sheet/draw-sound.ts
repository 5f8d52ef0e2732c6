import { type Audio, stretchOf } from "../../audio/audio.ts";
import { amplitudeToDb, melSpectrogram, mono as toMono } from "../../audio/transforms/index.ts";
import { Image } from "../../vision/image/image.ts";

const MELS = 64;
const N_FFT = 512;
const RANGE_DB = 80;
/** From silence to the loudest. */
const SHADES = [
  [8, 10, 28],
  [70, 30, 120],
  [190, 60, 110],
  [250, 150, 60],
  [255, 245, 190],
];
const WAVE = [64, 220, 255];

function shadeOf(level: number): number[] {
  const place = Math.max(0, Math.min(1, level || 0)) * (SHADES.length - 1);
  const low = Math.min(Math.floor(place), SHADES.length - 2);
  return SHADES[low].map((value, c) => value + (place - low) * (SHADES[low + 1][c] - value));
}

/** A square: the waveform on full scale, above the mel spectrogram. */
export function drawSound(sound: Audio, size: number): Image {
  const { samples: mono, sampleRate } = toMono()(sound);
  const { length } = mono.data;
  const toMels = melSpectrogram({
    nFft: N_FFT,
    nMels: MELS,
    hopLength: Math.max(1, Math.floor(length / size)),
  });
  const padded = stretchOf(mono, 0, Math.max(length, N_FFT));
  const { data: decibels, shape } = amplitudeToDb({ topDb: RANGE_DB })(
    toMels({ samples: padded, sampleRate }),
  );
  // Silence must not be stretched to the loudest shade.
  const loudest = decibels.reduce((most, value) => Math.max(most, value), -20);
  const top = Math.round(size / 4);
  const data = new Uint8Array(3 * size * size);
  for (let x = 0; x < size; x++) {
    const start = Math.floor((x * length) / size);
    const part = mono.data.subarray(start, Math.max(start + 1, Math.floor(((x + 1) * length) / size)));
    const peak = part.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
    const frame = Math.floor((x * length) / size / Math.max(1, Math.floor(length / size)));
    for (let y = 0; y < size; y++) {
      const mel = Math.floor(((size - 1 - y) * MELS) / (size - top));
      const isWave = Math.abs(y - (top >> 1)) <= (peak * top) / 2;
      const color =
        y < top
          ? isWave
            ? WAVE
            : SHADES[0]
          : shadeOf(1 + (decibels[mel * shape[2] + frame] - loudest) / RANGE_DB);
      data.set(color, 3 * (y * size + x));
    }
  }
  return new Image({ width: size, height: size, channels: 3, data });
}
