"""Shows that openai/whisper-tiny hears the same words in batchmill's features as in those of its own extractor.

Needs a build, espeak-ng and ffmpeg, and Python's torch, torchaudio, soundfile and transformers.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import soundfile
import torch
from torchaudio.functional import resample
from transformers import WhisperForConditionalGeneration, WhisperProcessor

MODEL = "openai/whisper-tiny"
SPEECH = {
    "a.wav": ("The train to the coast leaves at seven in the morning.", ""),
    "b.flac": ("Please put the green box on the kitchen table.", "-ar 44100 -ac 2"),
    "c.wav": ("We walked along the river until it started to rain.", "-ar 8000 -c:a pcm_mulaw"),
    "d.mp3": ("How many people are coming to dinner tonight?", "-ar 44100"),
}
OURS = """
import { transforms as A, readAudio } from "batchmill/audio";
for (const path of process.argv.slice(1)) {
  process.stdout.write(new Uint8Array(A.whisperLogMel()(await readAudio(path)).data.buffer));
}
"""


def output_of(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, **options).stdout


def own_features(path):
    samples, rate = soundfile.read(path, dtype="float32", always_2d=True)
    speech = resample(torch.from_numpy(samples).mean(1), rate, 16000)
    return processor(speech.numpy(), sampling_rate=16000).input_features[0]


def words_in(features):
    tokens = model.generate(torch.tensor(features), language="en", task="transcribe")
    return [text.strip() for text in processor.batch_decode(tokens, skip_special_tokens=True)]


processor = WhisperProcessor.from_pretrained(MODEL)
model = WhisperForConditionalGeneration.from_pretrained(MODEL)
with tempfile.TemporaryDirectory() as folder:
    paths = [Path(folder) / name for name in SPEECH]
    for path, (text, flags) in zip(paths, SPEECH.values()):
        spoken = output_of("espeak-ng", "-v", "en-us", "-s", "140", "--stdout", text)
        output_of("ffmpeg", "-v", "error", "-i", "-", *flags.split(), path, input=spoken)
    theirs = np.stack([own_features(path) for path in paths])
    written = output_of("node", "--input-type=module", "-e", OURS, *paths, cwd=Path(__file__).parent.parent)
    ours = np.frombuffer(written, np.float32).reshape(theirs.shape)

heard, expected = words_in(ours), words_in(theirs)
for at, name in enumerate(SPEECH):
    print(f"{name}: features differ by at most {np.abs(ours[at] - theirs[at]).max():.1e}")
    print(f"  batchmill: {heard[at]}\n  Python:    {expected[at]}")
sys.exit(heard != expected)
