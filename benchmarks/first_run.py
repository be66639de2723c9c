"""The demo with nothing compiled, and then again."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.common import KERBLINE, children_cpu, print_table


def demo(folder: Path, name: str) -> tuple[str, float, float]:
    """Its wall and CPU seconds."""
    caches = {"NUMBA_CACHE_DIR": str(folder / "kernels"), "KERBLINE_CACHE": str(folder / "maps")}
    began, used = time.perf_counter(), children_cpu()
    command = [sys.executable, *KERBLINE, "demo", "--out", str(folder / name)]
    subprocess.run(command, env=os.environ | caches, check=True, capture_output=True)
    return name, time.perf_counter() - began, children_cpu() - used


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        print_table(("demo", "wall s", "CPU s"), [demo(Path(folder), name) for name in ("cold", "warm")])


if __name__ == "__main__":
    main()
