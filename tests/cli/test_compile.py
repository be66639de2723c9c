import sys

from numba.core.dispatcher import Dispatcher
from typer.testing import CliRunner

from kerbline.cli.app import app
from kerbline.scene.kernels import is_cached

ONLY_WITHOUT_ITS_TABLE = "fill_lengths"


def test_it_leaves_no_kernel_to_compile():
    result = CliRunner().invoke(app, ["compile", "Kerbway"], catch_exceptions=False)
    assert result.exit_code == 0 and "Kerbway" in result.output
    modules = [module for name, module in sys.modules.items() if name.startswith("kerbline.")]
    kernels = {each for module in modules for each in vars(module).values() if isinstance(each, Dispatcher)}
    # One that only other kernels call is stored inside them.
    inner = {name for kernel in kernels for name in kernel.py_func.__code__.co_names}
    left = {kernel.__name__ for kernel in kernels if not is_cached(kernel)} - inner - {ONLY_WITHOUT_ITS_TABLE}
    assert len(kernels) > 50 and not left
