import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from marks import job
from table_epoch import run_table

pa.set_cpu_count(1)
pa.set_io_thread_count(1)


def as_array(column):
    if pa.types.is_fixed_size_list(column.type):
        return column.flatten().to_numpy().reshape(len(column), -1)
    return column.to_numpy(zero_copy_only=False)


def csv_batches():
    columns = {name: column.to_numpy() for name, column in pd.read_csv(job.file).items()}
    for start in range(0, job.count, job.batchSize):
        yield {name: column[start : start + job.batchSize] for name, column in columns.items()}


def parquet_batches():
    for batch in pq.ParquetFile(job.file).iter_batches(job.batchSize, use_threads=False):
        yield {name: as_array(column) for name, column in zip(batch.column_names, batch.columns)}


run_table(csv_batches if job.file.endswith(".csv") else parquet_batches)
