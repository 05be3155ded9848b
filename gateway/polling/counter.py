"""Keeps a counter's passing dip from being taken for a reset."""

DOUBTED_READINGS = 2


class CounterGuard:
    def __init__(self) -> None:
        self._last: float | None = None
        self._dips = 0

    @property
    def is_steady(self) -> bool:
        """Whether the same value again would change nothing."""
        return self._dips == 0

    def accepts(self, value: float) -> bool:
        """A fall is believed once it has lasted, and so is each one that follows it directly."""
        self._dips = self._dips + 1 if self._last is not None and value < self._last else 0
        if 0 < self._dips <= DOUBTED_READINGS:
            return False
        self._last = value
        return True
