"""Checks that Python's own client accepts the mock in hub-server.js. Needs datasets and node; no test runs it."""
import json
import os
import subprocess
import tempfile
from pathlib import Path

import pyarrow
import pyarrow.parquet

scratch = Path(tempfile.mkdtemp())
rows = [{"text": f"row {n}", "label": n % 2} for n in range(6)]
(scratch / "set/data").mkdir(parents=True)
for n in range(3):
    table = pyarrow.Table.from_pylist(rows[2 * n : 2 * n + 2])
    pyarrow.parquet.write_table(table, scratch / f"set/data/train-0000{n}-of-00003.parquet")
(scratch / "set/README.md").write_text("# A set\n")

files = str(scratch / "set")
repositories = {
    "ann/open": {"files": files, "branches": {"refs/pr/1": {"train.jsonl": json.dumps(rows[0])}}},
    "ann/private": {"files": files, "token": "hf_dummy"},
    "ann/gated": {"files": files, "token": "hf_dummy", "gated": True},
}
script = f"""import {{ startHub }} from {json.dumps((Path(__file__).resolve().parent / "hub-server.js").as_uri())};
console.log((await startHub({json.dumps(repositories)}, {{ pageSize: 2 }})).url);"""
server = subprocess.Popen(["node", "--input-type=module", "-e", script], stdout=subprocess.PIPE, text=True)
try:
    # Before the imports. With these, and without the Parquet export, the client calls nothing but the mock.
    os.environ.update(
        HF_ENDPOINT=server.stdout.readline().strip(),
        HF_HOME=str(scratch / "home"),
        HF_UPDATE_DOWNLOAD_COUNTS="0",
        HF_HUB_DISABLE_XET="1",
        HF_HUB_DISABLE_TELEMETRY="1",
    )
    assert os.environ["HF_ENDPOINT"].startswith("http://127.0.0.1:")
    import datasets
    import huggingface_hub as hub
    from huggingface_hub import errors

    datasets.config.USE_PARQUET_EXPORT = False
    datasets.disable_progress_bars()

    def load(name, **options):
        return list(datasets.load_dataset(name, split="train", **options))

    assert load("ann/open") == rows
    assert load("ann/open", streaming=True) == rows
    assert load("ann/open", revision="refs/pr/1") == rows[:1]
    assert load("ann/private", token="hf_dummy") == rows
    assert len(hub.list_repo_files("ann/open", repo_type="dataset")) == 4
    for error, name, path, revision in [
        (errors.RepositoryNotFoundError, "ann/private", "README.md", None),
        (errors.GatedRepoError, "ann/gated", "README.md", None),
        (errors.RevisionNotFoundError, "ann/open", "README.md", "v9"),
        (errors.EntryNotFoundError, "ann/open", "gone", None),
    ]:
        try:
            hub.hf_hub_download(name, path, repo_type="dataset", revision=revision, cache_dir=scratch / "empty")
        except error:
            continue
        raise AssertionError(f"no {error.__name__}")
    print(f"datasets {datasets.__version__} and huggingface_hub {hub.__version__} accept the mock")
finally:
    server.kill()
