"""Finding and reading scenario files."""

import os
import random
from collections.abc import Callable, Iterable
from functools import cached_property
from pathlib import Path

from kerbline.carla_scenarios.scripted.schema import Scenario
from kerbline.config.errors import InputError
from kerbline.config.files import did_you_mean
from kerbline.config.yaml_file import YamlFile
from kerbline.roads.car_park import CarPark
from kerbline.roads.car_park_file import load_car_park

LIBRARY = Path(__file__).with_name("library")


class ScenarioFile(YamlFile):
    holds = "scenario"

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def map(self) -> str:
        """A town's name, or the path of a map file, which may be given from the scenario's folder."""
        return self._beside(self.values["map"])

    @cached_property
    def car_park(self) -> CarPark | None:
        """Found likewise. It is read with the scenario, and so travels with it to a worker."""
        try:
            return load_car_park(self._beside(name)) if (name := self.values.get("car_park")) else None
        except InputError as error:
            raise self.error(("car_park",), str(error)) from error

    def _beside(self, name: str) -> str:
        beside = self.path.parent / name
        return str(beside) if os.path.isfile(beside) else name

    def vary(self, seed: int) -> Scenario:
        """The scenario with every range drawn."""
        return self.draw(random.Random(f"ranges {seed}").uniform)

    def draw(self, pick: Callable[[float, float], float]) -> Scenario:
        """The scenario with `pick(low, high)` in place of every range."""
        return self.read_as(Scenario, {"draw": pick})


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
    file = ScenarioFile.read(path)
    file.draw(min)
    file.draw(max)
    return file
