"""What every layer runs on: clocks, size limits, cores, worker processes, Dask and files."""
