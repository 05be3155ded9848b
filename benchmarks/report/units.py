"""Figures as text."""

import math


def milliseconds(seconds: float, digits: int = 0) -> str:
    return f"{seconds * 1e3:,.{digits}f} ms" if seconds < math.inf else "never"


def fine_milliseconds(seconds: float) -> str:
    return milliseconds(seconds, 1)


def microseconds(seconds: float) -> str:
    return f"{seconds * 1e6:.2f} µs"


def in_seconds(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds < math.inf else "never"


def percent(share: float) -> str:
    return f"{share:.1%}"


def megabytes(size: float) -> str:
    return f"{size / 1e6:,.1f} MB"


def times(ratio: float) -> str:
    return f"{ratio:.2f}x"


def count(number: float) -> str:
    return f"{number:,.0f}"
