import pytest

from kerbline.roads.loading import load_map


@pytest.fixture(scope="session")
def kerbton():
    return load_map("Kerbton")
