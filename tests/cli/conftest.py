import sys

import pytest

from kerbline.cli.app import main


@pytest.fixture
def kerbline(tmp_path, monkeypatch, capsys):
    """Runs a command line in an empty folder; returns its exit code and all that it printed."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        monkeypatch.setattr(sys, "argv", ["kerbline", *words])
        with pytest.raises(SystemExit) as leaving:
            main()
        return leaving.value.code or 0, "".join(capsys.readouterr())

    return run
