import subprocess

import pytest

from kerbline.agent import compile_ahead
from kerbline.planners.speed.search import choose


class Helper:
    def __init__(self, command, **how):
        self.command, self.calls = command, []

    def wait(self):
        self.calls.append("wait")

    def kill(self):
        self.calls.append("kill")


@pytest.fixture
def started(monkeypatch, tmp_path):
    helpers = []
    monkeypatch.setattr(subprocess, "Popen", lambda *a, **k: helpers.append(Helper(*a, **k)) or helpers[-1])
    monkeypatch.setattr(compile_ahead.kernel_cache, "FOLDER", tmp_path)
    monkeypatch.setattr(compile_ahead, "_cores", lambda: 2)
    monkeypatch.setattr(compile_ahead, "is_cached", lambda kernel: False)
    return helpers


def test_a_helper_is_waited_for_but_not_after_an_interruption(started):
    with compile_ahead.compiling_ahead("piecewise-jerk"):
        pass
    with pytest.raises(KeyboardInterrupt), compile_ahead.compiling_ahead("bezier"):
        raise KeyboardInterrupt
    assert [helper.calls[0] for helper in started] == ["wait", "kill"] and started[0].command[-1] == "bezier"


def test_a_command_and_its_driver_share_one_helper(started):
    with compile_ahead.compiling_ahead("bezier"):
        with compile_ahead.compiling_ahead("bezier"):
            pass
        assert [helper.calls[0] for helper in started] == ["wait"]
    assert len(started) == 1


@pytest.mark.parametrize(("name", "answer"), [("is_cached", True), ("_cores", 1)])
def test_none_is_started_once_compiled_or_on_one_core(started, monkeypatch, name, answer):
    monkeypatch.setattr(compile_ahead, name, lambda *given: answer)
    with compile_ahead.compiling_ahead("bezier"):
        assert not started


def test_the_helper_compiles_the_one_signature_that_the_driver_uses():
    compile_ahead.compile_planners("bezier")
    assert len(choose.signatures) == 1
