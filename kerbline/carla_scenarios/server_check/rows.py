"""One line of a check."""

from typing import Literal, NamedTuple

Verdict = Literal["ok", "note", "DIFFERS"]
OK: Verdict = "ok"
NOTE: Verdict = "note"
"""Not as expected, but Kerbline allows for it, or it does not bear on driving."""
DIFFERS: Verdict = "DIFFERS"


class Row(NamedTuple):
    name: str
    expected: str
    measured: str
    verdict: Verdict
    consequence: str = ""
    """What it means for driving, if the verdict is not `OK`."""


def judged(name: str, expected: str, measured: str, is_right: bool, consequence: str, grave: bool = True) -> Row:
    if is_right:
        return Row(name, expected, measured, OK)
    return Row(name, expected, measured, DIFFERS if grave else NOTE, consequence)


def some(names: list[str], most: int = 4) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")
