"""YAML as plain text, lists and mappings, within limits. The schema decides what is a number, so `no` stays a word."""

import re
from collections.abc import Iterator
from typing import Any

import yaml

from kerbline.config.errors import InputError

MOST_VALUES = 20_000
"""Counted with every alias expanded."""
MOST_DEPTH = 20
Key = tuple[str | int, ...]


def parse_yaml(text: str, source: str) -> tuple[Any, dict[Key, int]]:
    """The document, and the line of each key in it."""
    reader = _Reader(yaml.parse(_without_stray_tabs(text.replace("\N{NO-BREAK SPACE}", " ")), yaml.BaseLoader), source)
    try:
        starts = (event for event in reader.events if isinstance(event, yaml.NodeEvent))
        documents = (document for start in starts if (document := reader.value(start, ())) != "")
        first = next(documents, None)
        if first is None:
            raise InputError(f"{source}: the file is empty")
        if next(documents, None) is not None:
            raise InputError(f"{source}: holds several YAML documents; put each in a file of its own")
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        hint = "; indent with spaces, not tabs" if r"'\t'" in str(error.problem) else ""
        raise InputError(f"{source}{line}: not valid YAML: {error.problem}{hint}") from error
    except yaml.reader.ReaderError as error:
        raise InputError(f"{source}: holds the control character {error.character:#x}; save it as UTF-8") from error
    except (yaml.YAMLError, ValueError, OverflowError) as error:
        raise InputError(f"{source}: not valid YAML: {str(error).splitlines()[0]}") from error
    return first, reader.lines


def _without_stray_tabs(text: str) -> str:
    """YAML forbids a tab only where it indents a value. PyYAML refuses it nearly everywhere."""
    indent = re.compile(r"[ \t]*(?=[^ \t#\r])|")
    parts = ((line, indent.match(line)) for line in text.split("\n"))
    return "\n".join(kept[0] + line[kept.end() :].replace("\t", " ") for line, kept in parts if kept)


class _Reader:
    def __init__(self, events: Iterator[Any], source: str) -> None:
        self.events, self.source = events, source
        self.lines: dict[Key, int] = {}
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._count = 0

    def value(self, event: Any, key: Key) -> Any:
        if len(key) > MOST_DEPTH:
            raise self._error(event, f"nested more than {MOST_DEPTH} deep")
        self.lines.setdefault(key, event.start_mark.line + 1)
        before = self._count
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._error(event, f"the alias *{event.anchor} names no finished anchor")
            value, size = self._anchors[event.anchor]
            self._add(size, event)
            return value
        self._add(1, event)
        if isinstance(event, yaml.ScalarEvent):
            value = event.value
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self.value(item, (*key, i)) for i, item in enumerate(self._children())]
        else:
            value = self._mapping(key)
        if event.anchor:
            self._anchors[event.anchor] = value, self._count - before
        return value

    def _mapping(self, key: Key) -> dict[str, Any]:
        own: dict[str, Any] = {}
        for event in self._children():
            line = event.start_mark.line + 1
            if not isinstance(event, yaml.ScalarEvent):
                raise self._error(event, "a key must be a plain name")
            if event.value in own:
                raise self._error(event, f"the key '{event.value}' is given twice")
            self.lines[(*key, event.value)] = line
            own[event.value] = self.value(next(self.events), (*key, event.value))
        bases = own.pop("<<", [])
        for base in bases if isinstance(bases, list) else [bases]:
            if not isinstance(base, dict):
                raise self._error(event, "'<<' takes mappings")
            own = base | own
        return own

    def _children(self) -> Iterator[Any]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield event

    def _add(self, values: int, event: Any) -> None:
        self._count += values
        if self._count > MOST_VALUES:
            raise self._error(event, f"more than {MOST_VALUES} values, counting what aliases repeat")

    def _error(self, event: Any, cause: str) -> InputError:
        return InputError(f"{self.source}, line {event.start_mark.line + 1}: {cause}")
