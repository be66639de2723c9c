"""Typed settings: default.toml, then a profile, then the user's file, then `--set`."""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError, ValidationInfo, field_validator
from pydantic_core import PydanticCustomError

from kerbline.config.errors import InputError
from kerbline.config.files import MEGABYTE, did_you_mean, read_text

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

_FOLDER = Path(__file__).parent
PROFILES = ("cautious", "normal", "brisk")
Positive = Annotated[float, Field(gt=0, le=100)]
Share = Annotated[float, Field(ge=0, le=1)]


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @field_validator("*", mode="before")
    @classmethod
    def _truth_is_no_number(cls, value: Any, info: ValidationInfo) -> Any:
        if isinstance(value, bool) and cls.model_fields[info.field_name or ""].annotation in (int, float):
            raise PydanticCustomError("number_type", "Input should be a number")
        return value


class Driving(_Section):
    speed_factor: Positive
    max_speed: Positive
    default_speed_limit: Positive
    acceleration: Positive
    braking: Annotated[float, Field(gt=0, le=6)]
    lateral_acceleration: Positive
    jerk: Positive
    headway: Positive
    standstill_gap: Positive
    time_gap: Positive
    side_margin: Positive
    limit_allowance: Annotated[float, Field(ge=0, le=2)] = 1.0
    overtake_for_speed: bool = True
    turn_on_red: bool = False


class Perception(_Section):
    source: Literal["truth", "detections", "lidar"] = "truth"
    accuracy: Annotated[float, Field(ge=0.01, le=2)] = 0.1
    range: Annotated[float, Field(ge=10, le=200)] = 200.0
    line_of_sight: bool = False
    noise: Annotated[float, Field(ge=0, le=2)] = 0.0
    dropout: Annotated[float, Field(ge=0, lt=1)] = 0.0
    velocity_noise: Annotated[float, Field(ge=0, le=10)] = 0.0
    heading_noise: Annotated[float, Field(ge=0, le=45)] = 0.0
    flipped_headings: Share = 0.0
    wrong_kinds: Share = 0.0
    unknown_lights: Share = 0.0
    id_switches: Annotated[float, Field(ge=0, le=1000)] = 0.0
    false_boxes: Annotated[float, Field(ge=0, le=100)] = 0.0
    boxes_only: bool = False
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 0


class Lag(_Section):
    delay_ms: Annotated[int, Field(ge=0, le=2000)]
    compensate: bool
    stitch: bool = True
    realign: bool = False


class Settings(_Section):
    format_version: Literal[1]
    profile: str
    planner: str
    qp_solver: Literal["piqp", "osqp"]
    vehicle: str
    driving: Driving
    lag: Lag
    perception: Perception = Perception()
    keep_plan_ms: Annotated[int, Field(ge=0, le=500)] = 250


def load_settings(file: Path | str | None = None, overrides: Iterable[str] = ()) -> Settings:
    """Settings from an optional TOML file and `key=value` overrides such as `driving.headway=1.5`."""
    layers = [(str(file), _read(Path(file)))] if file else []
    layers += [(f"--set {text}", _parse_override(text)) for text in overrides]
    values = _read(_FOLDER / "default.toml")
    chosen = [(source, layer["profile"]) for source, layer in layers if "profile" in layer]
    source, profile = chosen[-1] if chosen else ("", values["profile"])
    if profile not in PROFILES:
        raise InputError(f"{source}: unknown profile '{profile}'{did_you_mean(str(profile), PROFILES)}")
    values = _merge(values, _read(_FOLDER / "profiles" / f"{profile}.toml"), profile)
    for source, layer in layers:
        values = _merge(values, layer, source)
        try:
            Settings.model_validate(values)
        except ValidationError as error:
            first = error.errors()[0]
            key = ".".join(map(str, first["loc"]))
            raise InputError(f"{source}: {key} = {first['input']!r}: {first['msg']}") from error
    return Settings.model_validate(values)


def _read(path: Path) -> dict[str, Any]:
    try:
        return _parse(read_text(path, MEGABYTE), str(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: not valid TOML: {error}") from error
    except RecursionError as error:
        raise InputError(f"{path}: nested too deeply") from error


def _parse(text: str, source: str) -> dict[str, Any]:
    """TOML's integers have 64 bits. Python's parser takes longer ones, which can be neither printed nor used."""
    try:
        values = tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        raise
    except ValueError as error:
        raise InputError(f"{source}: holds a whole number that is too large, of thousands of digits") from error
    parts: list[tuple[str, Any]] = list(values.items())
    for key, value in parts:
        if isinstance(value, dict):
            parts += value.items()
        elif isinstance(value, list):
            parts += [(key, each) for each in value]
        elif isinstance(value, int) and value.bit_length() > 63:
            raise InputError(f"{source}: {key} is a whole number that is too large")
    return values


def _parse_override(text: str) -> dict[str, Any]:
    key, equals, word = text.partition("=")
    if not equals:
        raise InputError(f"--set {text}: expected key=value")
    try:
        value: Any = _parse(f"value = {word}", f"--set {key}")["value"]
    except (tomllib.TOMLDecodeError, RecursionError):
        value = word.strip()
    for part in reversed(key.strip().split(".")):
        value = {part: value}
    return value


def _merge(base: dict[str, Any], layer: dict[str, Any], source: str, prefix: str = "") -> dict[str, Any]:
    merged = dict(base)
    for key, value in layer.items():
        if key not in base:
            inner = [f"{name}.{sub}" for name, part in base.items() if isinstance(part, dict) for sub in part]
            valid = [prefix + name for name in (*base, *inner)]
            raise InputError(f"{source}: unknown setting '{prefix}{key}'{did_you_mean(prefix + key, valid)}")
        nested = isinstance(base[key], dict) and isinstance(value, dict)
        merged[key] = _merge(base[key], value, source, f"{prefix}{key}.") if nested else value
    return merged
