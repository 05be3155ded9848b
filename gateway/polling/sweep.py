"""A group's way through its blocks, around the addresses that the device refuses or ignores."""

from collections import deque

from gateway.plan.compiled import CompiledProfile
from gateway.plan.planner import Block, halve
from gateway.polling.reading import Reading
from gateway.vocabulary import Quality

RETRY_UNSUPPORTED = 600.0
RETRY_UNSUPPORTED_EVENTS = 60.0  # a relay that refused while it booted must not stay unwatched for long


class Sweep:
    def __init__(self, compiled: CompiledProfile, group: str, unsupported: set[str]) -> None:
        """`unsupported` is the whole device's, and is kept up to date."""
        self.points = compiled.groups[group]
        self._compiled = compiled
        self._unsupported = unsupported
        self._blocks = compiled.blocks(point.name for point in self.points)
        self._retry_at: dict[Block, float] = {}
        self._ahead: deque[Block] = deque()
        self._must_plan = False

    @property
    def under_way(self) -> bool:
        return bool(self._ahead)

    def begin(self, now: float) -> None:
        if self._must_plan:
            self._must_plan = False
            names = (point.name for point in self.points if point.name not in self._unsupported)
            self._blocks = self._compiled.blocks(names, avoid=self._unsupported)
        self._ahead.extend(self._blocks)
        if self._retry_at:
            self._ahead.extend(block for block, due in self._retry_at.items() if due <= now)

    @property
    def block(self) -> Block:
        return self._ahead[0]

    def answered(self) -> None:
        block = self._ahead.popleft()
        if self._retry_at and self._retry_at.pop(block, None) is not None:
            self._unsupported.difference_update(point.name for point in block.points)
            self._must_plan = True

    def skip(self) -> None:
        self._ahead.popleft()

    def refused(self, now: float, quality: Quality = "unsupported") -> Reading | None:
        """Halves the block until the points at fault are alone in it; then gives their reading."""
        block = self._ahead.popleft()
        if halves := halve(self._compiled.profile, block):
            self._ahead.extendleft(reversed(halves))
            self._blocks = [kept for old in self._blocks for kept in (halves if old is block else [old])]
            return None
        self._must_plan |= block not in self._retry_at
        has_events = any(point.event for point in block.points)
        self._retry_at[block] = now + (RETRY_UNSUPPORTED_EVENTS if has_events else RETRY_UNSUPPORTED)
        self._unsupported.update(point.name for point in block.points)
        return Reading.missing(block.points, quality)
