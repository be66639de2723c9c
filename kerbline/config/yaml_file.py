"""A user's YAML file, checked against a schema, with errors that name the file, the line and the key."""

import re
import reprlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, TypeVar, get_args, get_origin

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pydantic_core import PydanticCustomError

from kerbline.config.errors import InputError
from kerbline.config.files import MEGABYTE, did_you_mean, read_text
from kerbline.config.plain_yaml import Key, parse_yaml

_NULLS = ("", "~", "null", "Null", "NULL")
_Schema = TypeVar("_Schema", bound=BaseModel)
_File = TypeVar("_File", bound="YamlFile")


class Part(BaseModel):
    """A mapping whose keys are checked."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, values: Any) -> Any:
        valid = [field.alias or name for name, field in cls.model_fields.items()]
        if not isinstance(values, dict):
            raise ValueError(f"expected keys with values, from: {', '.join(valid)}")
        for key in values:
            if key not in valid:
                context = {"key": key, "hint": did_you_mean(key, valid)}
                raise PydanticCustomError("unknown_key", "unknown key{hint}", context)
        sections = {field.alias or name for name, field in cls.model_fields.items() if _is_section(field.annotation)}
        return {key: value for key, value in values.items() if not (key in sections and value in _NULLS)}


def _is_section(annotation: Any) -> bool:
    """Whether it holds further values. If such a key has none, it counts as left out."""
    kind = get_origin(annotation) or annotation
    if isinstance(kind, type) and issubclass(kind, BaseModel | dict | tuple | list):
        return True
    return any(map(_is_section, get_args(annotation)))


@dataclass(frozen=True)
class YamlFile:
    path: Path
    values: Any
    lines: dict[Key, int]
    holds: ClassVar[str] = "file"
    """What an error calls the whole document."""

    @classmethod
    def read(cls: type[_File], path: Path) -> _File:
        return cls(path, *parse_yaml(read_text(path, MEGABYTE), str(path)))

    def read_as(self, schema: type[_Schema], context: dict[str, Any] | None = None) -> _Schema:
        try:
            return schema.model_validate(self.values, context=context)
        except ValidationError as error:
            raise self._explain(error.errors()[0]) from error

    def error(self, key: Key, cause: str) -> InputError:
        """An error that names the file, the line and the key."""
        known = next(key[:n] for n in range(len(key), -1, -1) if key[:n] in self.lines)
        return InputError(f"{self.path}, line {self.lines[known]}: {'.'.join(map(str, key)) or self.holds}: {cause}")

    def _explain(self, error: Any) -> InputError:
        key: Key = ()
        for part in error["loc"]:
            # A lone value may be validated as a list of one.
            if not (part == 0 and key in self.lines and (*key, 0) not in self.lines):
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
