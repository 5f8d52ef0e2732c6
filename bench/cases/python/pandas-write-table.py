"""Writes a made-up table with its writer's default options: python pandas-write-table.py KIND ROWS FILE."""

import sys

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

kind, count, file = sys.argv[1], int(sys.argv[2]), sys.argv[3]
rng = np.random.default_rng(0)
columns = {"id": np.arange(count)}
if kind == "embeddings":
    values = rng.standard_normal(count * 384, dtype=np.float32)
    columns["embedding"] = pa.FixedSizeListArray.from_arrays(values, 384)
else:
    for at in range(3):
        columns[f"measure{at}"] = rng.standard_normal(count)
        columns[f"price{at}"] = rng.uniform(0, 1000, count).round(2)
        columns[f"count{at}"] = rng.integers(0, 10 ** (2 * at + 1), count)
    columns["age"] = pa.array(rng.uniform(0, 90, count).round(1), mask=rng.random(count) < 0.1)
    columns["member"] = rng.random(count) < 0.5
    columns["city"] = rng.choice(["Lagos", "Lima", "Osaka", "Oslo", "Washington, D.C."], count)
table = pa.table(columns)
if file.endswith(".csv"):
    table.to_pandas().to_csv(file, index=False)
else:
    pq.write_table(table, file)
