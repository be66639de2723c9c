from numba import njit
from numba.core import event

from kerbline.cli.compiling import _Notice


def test_compiling_is_announced_once(capsys):
    with event.install_listener("numba:compile", notice := _Notice()):
        assert not notice.said
        njit(lambda: 1)()
        capsys.readouterr()
        assert notice.said
        njit(lambda: 2)()
    assert capsys.readouterr().err == ""
