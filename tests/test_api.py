import importlib
import re
import subprocess
import sys
from pathlib import Path

import pytest

import kerbline


def test_every_top_level_name_resolves_and_is_in_the_manual():
    page = (Path(__file__).parents[1] / "docs" / "api.md").read_text(encoding="utf-8")
    assert sorted(name for names in kerbline._NAMES_BY_MODULE.values() for name in names) == sorted(kerbline.__all__)
    for name in kerbline.__all__:
        assert getattr(kerbline, name).__name__ == name
        assert f"`{name}`" in page
    with pytest.raises(AttributeError, match="no attribute 'drive'"):
        _ = kerbline.drive


def test_the_manuals_first_drive_is_five_lines():
    page = (Path(__file__).parents[1] / "docs" / "api.md").read_text(encoding="utf-8")
    example = re.search(r"```python\n(.*?)```", page, re.DOTALL)[1]
    assert len([line for line in example.splitlines() if line]) == 5


def test_the_package_and_the_command_line_import_nothing_heavy():
    code = "import sys, kerbline.cli.app; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"numpy", "numba", "pydantic", "carla", "cv2", "distributed"} & set(loaded)


def test_every_name_in_the_manuals_list_can_be_imported():
    page = (Path(__file__).parents[1] / "docs" / "api.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| `([\w.]+)` \| (.*?) \|", page, re.MULTILINE)
    assert len(rows) > 50
    for module, names in rows:
        if "carla_adapter" in module or module == "agent.basic_agent":
            pytest.importorskip("carla")
        imported = importlib.import_module(f"kerbline.{module}")
        for name in re.findall(r"`(\w+)`", re.sub(r"\(.*?\)", "", names)):
            assert hasattr(imported, name), f"{module}.{name}"
