"""Finding and importing the planners that are not ours: `module:Class`, `file.py:Class` and entry points."""

import functools
import importlib
import importlib.util
import os
import sys
import traceback
from pathlib import Path
from types import ModuleType
from typing import Any

from kerbline.config.errors import InputError
from kerbline.config.files import did_you_mean
from kerbline.config.user_code import LOADING, PluginStopped, call_user_code

ENTRY_POINT_GROUP = "kerbline.planners"
_CALLERS = (f"{Path(__file__).parents[2]}{os.sep}", importlib.__file__, "<frozen")
"""The files through which a user's code is reached."""


def installed_planners() -> dict[str, list[str]]:
    """By name, the `module:Class` of each entry point. Nothing is imported."""
    from importlib.metadata import entry_points

    found: dict[str, set[str]] = {}
    for point in entry_points(group=ENTRY_POINT_GROUP):
        found.setdefault(point.name, set()).add(f"{point.module}:{point.attr or ''}")
    return {name: sorted(targets) for name, targets in sorted(found.items())}


def load_factory(name: str, target: str, copy: Path | None = None, kind: str = "planner") -> tuple[Any, Path | None]:
    """What `target` names, and its file if that is a module by itself. `copy` is read in place of that file."""
    place, _, attribute = (part.strip() for part in target.rpartition(":"))
    is_file = place.endswith(".py")
    dotted = attribute if is_file else f"{place}.{attribute}"
    if not all(part.isidentifier() for part in dotted.split(".")):
        raise InputError(f"{kind} '{name}': expected module:Class or file.py:Class, not '{target}'")
    if is_file and not copy and not os.path.isfile(place):
        raise InputError(f"{kind} '{name}': there is no file {place}")
    try:
        load = (
            functools.partial(_run_file, copy or Path(place)) if copy or is_file else functools.partial(_import, place)
        )
        module = call_user_code(f"{kind} '{name}': importing {place}", load, patience=LOADING)
    except PluginStopped:
        raise
    except Exception as error:
        if isinstance(error, ModuleNotFoundError) and f"{place}.".startswith(f"{error.name}."):
            where = f"it is not installed for {sys.executable}, and not in {os.getcwd()}"
            raise InputError(f"{kind} '{name}': there is no module '{error.name}'; {where}") from error
        raise InputError(f"{kind} '{name}': importing {place} failed with {explain(error)}") from error
    try:
        factory = functools.reduce(getattr, attribute.split("."), module)
    except AttributeError as error:
        offered = [key for key, value in vars(module).items() if callable(value)]
        raise InputError(f"{kind} '{name}': {place} has no '{attribute}'{did_you_mean(attribute, offered)}") from error
    if not callable(factory):
        raise InputError(f"{kind} '{name}': {attribute} is a {type(factory).__name__}, not a class or a function")
    source = getattr(module, "__file__", None) or ""
    return factory, Path(source).absolute() if source.endswith(".py") and not module.__package__ else None


def explain(error: BaseException) -> str:
    """An exception from a user's code in one line, with the last place in that code which it passed."""
    if isinstance(error, SyntaxError):
        return f"{type(error).__name__}: {error.msg} ({error.filename}, line {error.lineno})"
    frames = [each for each in traceback.extract_tb(error.__traceback__) if not each.filename.startswith(_CALLERS)]
    own = [frame for frame in frames if frame.filename == frames[0].filename]
    return f"{type(error).__name__}: {error}" + (f" ({own[-1].filename}, line {own[-1].lineno})" if own else "")


def _import(module: str) -> ModuleType:
    # Unlike `python`, an installed command does not look in the working folder. Last, it can hide no library.
    _search_also(os.getcwd())
    importlib.invalidate_caches()
    return importlib.import_module(module)


def _run_file(path: Path) -> ModuleType:
    path = path.absolute()
    _search_also(str(path.parent))
    # Under a name of its own, since a file may be called anything, even `random.py`.
    spec = importlib.util.spec_from_file_location(f"kerbline_plugin_{path.stem.replace('.', '_')}", path)
    assert spec and spec.loader
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _search_also(folder: str) -> None:
    if folder not in sys.path:
        sys.path.append(folder)
