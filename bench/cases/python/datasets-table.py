import os
from tempfile import TemporaryDirectory

os.environ.update(HF_HUB_OFFLINE="1", HF_UPDATE_DOWNLOAD_COUNTS="0", HF_DATASETS_DISABLE_PROGRESS_BARS="1")
import torch  # noqa: F401 (the library imports it on first use, which is no part of the reading)
from datasets import load_dataset
from marks import job
from table_epoch import run_table


def batches(cache):
    rows = load_dataset(job.file.rsplit(".")[-1], data_files=job.file, split="train", streaming=True, cache_dir=cache)
    return rows.with_format("numpy").iter(job.batchSize)


with TemporaryDirectory() as cache:
    run_table(lambda: batches(cache))
