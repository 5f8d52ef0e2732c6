"""The text chain as it is fastest in `datasets`: batched steps, and one map that tokenises and packs."""

import os

os.environ.update(HF_HUB_OFFLINE="1", HF_UPDATE_DOWNLOAD_COUNTS="0", HF_DATASETS_DISABLE_PROGRESS_BARS="1")

import numpy as np
import torch
from datasets import load_dataset
from epochs import run_epochs
from marks import job
from torch.utils.data import DataLoader

with open(job.vocabulary) as file:
    IDS = {word: id for id, word in enumerate(file.read().split("\n"))}


def tokenize_and_pack(texts):
    tokens = []
    for text in texts:
        tokens.extend(map(IDS.__getitem__, text.split(" ")))
        tokens.append(0)
    whole = len(tokens) // job.length * job.length
    return {"ids": np.array(tokens[:whole], dtype=np.int32).reshape(-1, job.length)}


def collate(rows):
    return (torch.from_numpy(np.stack([row["ids"] for row in rows])),)


def make_loader():
    rows = load_dataset("json", data_files=job.files, split="train", streaming=True)
    rows = rows.filter(lambda scores: [score >= job.minScore for score in scores], input_columns="score", batched=True)
    rows = rows.shuffle(seed=0, buffer_size=job.bufferSize, max_buffer_input_shards=1)
    rows = rows.map(tokenize_and_pack, input_columns="text", remove_columns=["text", "score"], batched=True)
    workers = job.workers
    return DataLoader(rows, job.batchSize, num_workers=workers, persistent_workers=workers > 0, collate_fn=collate)


if __name__ == "__main__":
    run_epochs(make_loader)
