"""Finding and reading scenario files."""

import os
import random
import re
import reprlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from kerbline.carla_scenarios.scripted.plain_yaml import Key, parse_yaml
from kerbline.carla_scenarios.scripted.schema import Scenario
from kerbline.config.errors import InputError
from kerbline.config.files import MEGABYTE, did_you_mean, read_text

LIBRARY = Path(__file__).with_name("library")


@dataclass(frozen=True)
class ScenarioFile:
    path: Path
    values: Any
    lines: dict[Key, int]

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def map(self) -> str:
        """A town's name, or the path of a map file, which may be given from the scenario's folder."""
        name = self.values["map"]
        beside = self.path.parent / name
        return str(beside) if os.path.isfile(beside) else name

    def vary(self, seed: int) -> Scenario:
        """The scenario with every range drawn."""
        return self.draw(random.Random(f"ranges {seed}").uniform)

    def draw(self, pick: Callable[[float, float], float]) -> Scenario:
        """The scenario with `pick(low, high)` in place of every range."""
        try:
            return Scenario.model_validate(self.values, context={"draw": pick})
        except ValidationError as error:
            raise self._explain(error.errors()[0]) from error

    def error(self, key: Key, cause: str) -> InputError:
        """An error that names the file, the line and the key."""
        known = next(key[:n] for n in range(len(key), -1, -1) if key[:n] in self.lines)
        return InputError(f"{self.path}, line {self.lines[known]}: {'.'.join(map(str, key)) or 'scenario'}: {cause}")

    def _explain(self, error: Any) -> InputError:
        key: Key = ()
        for part in error["loc"]:
            # A lone trigger is validated as a list of one.
            if not (part == 0 and key[-1:] in (("when",), ("until",)) and (*key, 0) not in self.lines):
                key = (*key, part)
        given, cause = error["input"], error["msg"].removeprefix("Value error, ")
        if error["type"] == "unknown_key":
            name = error["ctx"]["key"]
            comma = "unknown key; write decimals with a point, not a comma"
            return self.error((*key, name), comma if name.isdigit() else cause)
        if error["type"] == "missing":
            return self.error(key, "missing")
        if error["type"] == "literal_error":
            cause = "unknown name" + did_you_mean(reprlib.repr(given), re.findall(r"'(\w+)'", cause))
        elif error["type"] == "tuple_type":
            cause = "expected a list"
        return self.error(key, cause if isinstance(given, dict) else f"{reprlib.repr(given)}: {cause}")


def shipped_names() -> list[str]:
    return sorted(path.stem for path in LIBRARY.glob("*.yaml"))


def shipped_paths() -> list[Path]:
    return [LIBRARY / f"{name}.yaml" for name in shipped_names()]


def load_scenarios(names_or_paths: Iterable[str | Path]) -> list[ScenarioFile]:
    """As `load_scenario`, but a folder stands for the YAML files in it."""
    files: list[ScenarioFile] = []
    for given in names_or_paths:
        paths = [given]
        if os.path.isdir(given) and given not in shipped_names():
            paths = [path for path in sorted(Path(given).iterdir()) if path.suffix.lower() in (".yaml", ".yml")]
        if not paths:
            raise InputError(f"{given}: the folder holds no YAML file")
        files += map(load_scenario, paths)
    return files


def load_scenario(name_or_path: str | Path) -> ScenarioFile:
    """A shipped scenario by its name, or a YAML file. Both ends of every range are checked."""
    path, name = Path(name_or_path), str(name_or_path).lower().replace("_", "-")
    if not os.path.isfile(path) and name in shipped_names():
        path = LIBRARY / f"{name}.yaml"
    elif not os.path.exists(path) and not path.suffix and len(path.parts) == 1:
        raise InputError(f"no scenario '{name_or_path}'{did_you_mean(name, shipped_names())}")
    file = ScenarioFile(path, *parse_yaml(read_text(path, MEGABYTE), str(path)))
    file.draw(min)
    file.draw(max)
    return file
