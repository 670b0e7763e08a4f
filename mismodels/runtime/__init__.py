"""What every layer runs on: clocks, size limits, worker processes, compiled kernels, files."""
