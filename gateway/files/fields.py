"""The building blocks of the site file's and the profiles' models."""

import math
import re
from typing import Annotated

from pydantic import BaseModel, BeforeValidator, ConfigDict, StringConstraints

_SECONDS = {"ms": 0.001, "s": 1, "m": 60, "h": 3600}


def parse_duration(given: object) -> float:
    """Seconds, from a number of them or from `500ms`, `2s`, `15m`, `24h`."""
    if isinstance(given, int | float) and not isinstance(given, bool) and 0 <= given < math.inf:
        return float(given)
    if isinstance(given, str) and (match := re.fullmatch(r"\s*(\d+(?:\.\d+)?)\s*(ms|s|m|h)?\s*", given)):
        return float(match[1]) * _SECONDS[match[2] or "s"]
    raise ValueError("expected a duration such as 500ms, 2s, 15m or 24h, or a number of seconds")


Duration = Annotated[float, BeforeValidator(parse_duration)]
Name = Annotated[str, StringConstraints(pattern=r"^[a-z0-9][a-z0-9_-]*$", max_length=100)]


class Model(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)
