"""The pictures of the manual: `python -m benchmarks.pictures.NAME`."""
