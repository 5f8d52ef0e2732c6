"""Opens a table and takes one epoch of it, as ../node/table.js does."""

from marks import weigh


def run_table(batches, **fields):
    weigh("start")
    ids = rows = 0
    for batch in batches():
        ids += int(batch["id"].sum())
        rows += len(batch["id"])
    weigh("done", ids=ids, rows=rows, **fields)
