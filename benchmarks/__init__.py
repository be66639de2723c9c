"""Speed, memory and driving measurements: `python -m benchmarks`."""
