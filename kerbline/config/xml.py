"""XML from users: any common encoding, no entities, and limits on size, nesting and count."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from lxml import etree

from kerbline.config.errors import InputError
from kerbline.config.files import MEGABYTE, read_text

Element = Any

MAX_TAGS = 1_000_000
_CHUNK = MEGABYTE
_DECLARATION = re.compile(r"\s*<\?xml\s[^>]*\?>")
_DEFAULT_NAMESPACE = re.compile(r"""\sxmlns\s*=\s*("[^"]*"|'[^']*')""")


def read_xml(path: Path, limit: int = 32 * MEGABYTE) -> Element:
    """The root element of a file, which may be gzipped."""
    return parse_xml(read_text(path, limit), str(path))


def parse_xml(text: str, source: str) -> Element:
    """The root element, without comments or a default namespace."""
    *_, root = stream_xml(text, source, (), MAX_TAGS)
    return root


def stream_xml(text: str, source: str, tags: tuple[str, ...], max_tags: int) -> Iterator[Element]:
    """Each element named in `tags` as soon as it closes, and the root last. Clear them to keep memory flat.

    The parser itself refuses more than 256 levels of nesting.
    """
    if "<!ENTITY" in text:
        raise InputError(f"{source}: XML entities are not supported; remove the <!ENTITY> declarations")
    if text.count("<") > max_tags:
        raise InputError(f"{source}: more than the limit of {max_tags:,} XML tags")
    parser = etree.XMLPullParser(
        events=("end",) if tags else (),
        tag=tags or None,
        resolve_entities=False,
        no_network=True,
        remove_comments=True,
        remove_pis=True,
        remove_blank_text=True,
    )
    try:
        for start in range(0, len(text), _CHUNK):
            chunk = text[start : start + _CHUNK]
            parser.feed((chunk if start else _plain_start(chunk)).encode(errors="replace"))
            for _, element in parser.read_events():
                yield element
        root = parser.close()
    except etree.XMLSyntaxError as error:
        cause = "nested deeper than the limit of 256 levels" if "depth" in str(error) else error.msg
        raise InputError(f"{source}: not valid XML: {cause if text.strip() else 'the file is empty'}") from error
    yield root


def _plain_start(text: str) -> str:
    """Without the declaration, whose encoding no longer applies, and without the root's namespace."""
    if declaration := _DECLARATION.match(text):
        text = "\n" * declaration[0].count("\n") + text[declaration.end() :]
    return _DEFAULT_NAMESPACE.sub("", text, count=1)


def number(element: Element, name: str, default: float | None = None) -> float:
    """A finite attribute. The ValueError otherwise names the line, the attribute and its value."""
    text = element.get(name)
    if not text and default is not None:
        return default
    try:
        value = float(text)
        if math.isfinite(value):
            return value
    except (TypeError, ValueError):
        pass
    problem = f"has no {name}" if text is None else f"has {name}={text[:40]!r}, which is not a finite number"
    raise ValueError(f"line {element.sourceline}: <{element.tag}> {problem}")
