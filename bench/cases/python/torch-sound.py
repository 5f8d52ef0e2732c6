import soundfile
import torch
from epochs import run_epochs
from marks import job
from torch_setup import loader_of
from torchaudio.transforms import MelSpectrogram, Resample
from torchvision.datasets import DatasetFolder

FRAMES = 3000
resample = Resample(44100, 16000)
mel = MelSpectrogram(16000, 400, hop_length=160, n_mels=80, norm="slaney", mel_scale="slaney")
# A product with these mixes down several times faster than mean() over the last axis.
HALVES = torch.full((2,), 0.5)


def features_of(path):
    samples, _ = soundfile.read(path, dtype="float32")
    speech = resample(torch.from_numpy(samples) @ HALVES)
    heard = mel(torch.nn.functional.pad(speech, (0, 400)))[:, :FRAMES].clamp_(min=1e-10).log10_()
    floor = max(heard.max().item() - 8, -10)
    features = torch.full((80, FRAMES), (floor + 4) / 4)
    features[:, : heard.shape[1]] = heard.clamp_(min=floor).add_(4).div_(4)
    return features


def make_loader():
    return loader_of(DatasetFolder(job.root, features_of, (".flac",)), batch_size=job.batchSize, shuffle=True)


if __name__ == "__main__":
    run_epochs(make_loader)
