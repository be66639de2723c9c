import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from kerbline.config.errors import InputError
from kerbline.config.user_code import PluginStopped, call_user_code


@pytest.fixture(params=["this thread", "a worker's thread"])
def call(request, monkeypatch):
    monkeypatch.setenv("KERBLINE_PLUGIN_TIMEOUT", "0.2")
    with ThreadPoolExecutor(1) as pool:
        if request.param == "this thread":
            yield lambda *given: call_user_code("it", *given)
        else:
            yield lambda *given: pool.submit(call_user_code, "it", *given).result()


def stubborn():
    while True:
        try:
            time.sleep(0.01)
        except Exception:
            continue


def test_exits_and_hangs_are_errors_and_later_calls_work(call):
    with pytest.raises(PluginStopped, match=r"it called sys.exit\(0\)"):
        call(sys.exit, 0)
    for hang in (stubborn, lambda: time.sleep(60)):
        with pytest.raises(PluginStopped, match=r"it did not return within 0\.2 s"):
            call(hang)
    with pytest.raises(ZeroDivisionError):
        call(divmod, 1, 0)
    assert call(divmod, 7, 2) == (3, 1)
    assert signal.getitimer(signal.ITIMER_REAL) == (0.0, 0.0)


def test_a_limit_that_is_no_number_is_refused(monkeypatch):
    monkeypatch.setenv("KERBLINE_PLUGIN_TIMEOUT", "soon")
    with pytest.raises(InputError, match="KERBLINE_PLUGIN_TIMEOUT=soon"):
        call_user_code("it", print)
