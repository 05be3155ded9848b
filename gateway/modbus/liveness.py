"""Tells a dead connection from a dead unit behind a live one."""

TIMEOUTS = 2  # in a row, before a connection that has worked is doubted
TIMEOUTS_WHEN_NEW = 10  # a new one has just been accepted, so the units are the likelier cause
PATIENCE = 30.0  # seconds of silence after which units that are rarely asked no longer vouch for it


class Liveness:
    """The record of one connection."""

    def __init__(self) -> None:
        self._answering: set[int] = set()  # units whose last request was answered
        self._timeouts_left = TIMEOUTS_WHEN_NEW

    def answered(self, unit: int) -> None:
        self._answering.add(unit)
        self._timeouts_left = TIMEOUTS

    def timed_out(self, unit: int, silent_for: float) -> bool:
        """Note a timeout. True if the connection should be replaced."""
        self._answering.discard(unit)
        self._timeouts_left -= 1
        return self._timeouts_left <= 0 and (not self._answering or silent_for > PATIENCE)
