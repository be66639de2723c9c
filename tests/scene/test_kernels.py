import gc

import pytest
from numba.core.errors import TypingError

from kerbline.scene.kernels import kernel


@pytest.mark.parametrize("collecting", [True, False])
def test_a_failed_compilation_leaves_the_garbage_collector_as_it_was(collecting):
    def broken():
        return object()

    broken.__module__ = "kerbline.broken"
    (gc.enable if collecting else gc.disable)()
    try:
        with pytest.raises(TypingError):
            kernel(broken)()
        assert gc.isenabled() == collecting
    finally:
        gc.enable()
