import os
import shutil
import subprocess
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The public data folder: `KERBLINE_DATA`, or `shared/data` beside the checkout."""
    folder = Path(os.environ.get("KERBLINE_DATA") or Path(__file__).parents[2] / "shared" / "data")
    if not folder.is_dir():
        pytest.skip("the public data is absent; set KERBLINE_DATA to its folder")
    return folder


@pytest.fixture(scope="session")
def kerbton():
    from kerbline.roads.loading import load_map  # only here, since numpy reads OPENBLAS_NUM_THREADS on import

    return load_map("Kerbton")


@pytest.fixture(scope="session")
def carla():
    return pytest.importorskip("carla")


@pytest.fixture(scope="session")
def isolated():
    """Words that run a command with loopback only. A Traffic Manager listens on every interface there is."""
    words = ["unshare", "-rn", "sh", "-c", 'ip link set lo up && exec "$@"', "-"]
    if not shutil.which("unshare") or subprocess.run([*words, "true"], capture_output=True).returncode:
        pytest.skip("cannot make a network namespace")
    return words
