"""The numbers of a scenario file, which may be ranges."""

import math
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, ValidationInfo


def bounds(value: Any) -> tuple[float, float]:
    try:
        low, high = map(float, value if isinstance(value, list) else [value, value])
    except (TypeError, ValueError):
        raise ValueError("expected a number such as 7.5, or a range such as [5, 10]") from None
    if not (math.isfinite(low) and low <= high < math.inf):
        raise ValueError("expected finite numbers, the lower first")
    return low, high


def _drawn(value: Any, info: ValidationInfo) -> float:
    low, high = bounds(value)
    return low if low == high or not info.context else info.context["draw"](low, high)


Drawn = BeforeValidator(_drawn)
Coordinate = Annotated[float, Field(ge=-1e7, le=1e7), Drawn]
Offset = Annotated[float, Field(ge=-10_000, le=10_000), Drawn]
Amount = Annotated[float, Field(ge=0, le=10_000), Drawn]
Positive = Annotated[float, Field(gt=0, le=10_000), Drawn]
Speed = Annotated[float, Field(ge=0, le=100), Drawn]
