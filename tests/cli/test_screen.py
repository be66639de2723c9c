import pytest
from rich.text import Text

from kerbline.cli import screen


@pytest.mark.parametrize("terminal", [False, True])
@pytest.mark.parametrize(("share", "shown"), [(0.25, ["25%"]), (0.0, ["0%"]), (None, [])])
def test_a_percentage_is_shown_only_if_it_is_known(tmp_path, monkeypatch, capsys, terminal, share, shown):
    for name in ("FORCE_COLOR", "TTY_COMPATIBLE", "TTY_INTERACTIVE"):
        monkeypatch.delenv(name, raising=False)
    if terminal:
        monkeypatch.setenv("FORCE_COLOR", "1")
        monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(screen, "LOG_SECONDS", -1.0)
    with screen.Screen(tmp_path) as display:
        display.progress("route", share, "9 s driven")
    lines = (Text.from_ansi(line).plain for line in capsys.readouterr().err.splitlines())
    last = [line for line in lines if "9 s driven" in line][-1]
    assert ("0:00:" in last) == terminal
    assert [word for word in last.split() if "%" in word] == shown
