import ast
import json
import runpy
import sys
from pathlib import Path

import numpy as np

import kerbline

FOLDER = Path(__file__).parents[1] / "examples" / "imitation"


def test_the_short_form_collects_trains_runs_dagger_and_searches(tmp_path, monkeypatch, capsys):
    monkeypatch.syspath_prepend(FOLDER)
    monkeypatch.setattr(sys, "argv", ["train.py", str(out := tmp_path / "out"), "--short"])
    runpy.run_path(str(FOLDER / "train.py"), run_name="__main__")
    scores = dict(line.split()[:2] for line in capsys.readouterr().out.splitlines()[-3:])
    assert (
        list(scores) == ["expert", "cloned", "dagger2"]
        and float(scores["expert"]) == 100
        and float(scores["dagger2"]) > 0
    )
    assert any(frame["measurements"]["kerbline"]["student"] for frame in kerbline.read_frames(out / "dagger2-data"))
    assert (np.load(out / "cloned.npz")["w0"] != np.load(out / "dagger2.npz")["w0"]).any()
    assert json.loads((out / "search" / "findings.json").read_text())["families"]["leader"]["runs"] == 1


def test_it_uses_only_public_names():
    nodes = [node for path in FOLDER.glob("*.py") for node in ast.walk(ast.parse(path.read_text()))]
    used = {node.attr for node in nodes if isinstance(node, ast.Attribute) and getattr(node.value, "id", "") == "kl"}
    assert {"read_frames"} < used <= set(kerbline.__all__)
    assert not any(isinstance(node, ast.ImportFrom) and "kerbline" in node.module for node in nodes)
