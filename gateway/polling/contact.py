"""Finds out whether a unit answers, and who it is, without holding up its neighbours."""

import math
from collections import deque
from time import monotonic

from tenacity import AsyncRetrying, RetryCallState, retry_if_exception_type, wait_exponential

from gateway.modbus.errors import ModbusError
from gateway.modbus.requests import Request
from gateway.plan.planner import Block
from gateway.polling.bus import BusLoop, Rank
from gateway.polling.reader import Reader, is_silence
from gateway.polling.reading import Reading

SHORT_PROBE = 0.06
FULL_PROBE_EVERY = 30  # for a device that is slower than the short probe, and has not shown it
_SHARED_BACKOFF = wait_exponential(multiplier=0.5, max=10)
_LONE_BACKOFF = wait_exponential(multiplier=0.25, max=3)


class Contact:
    """A probe's data is thrown away: the first reply on a line may be owed to an earlier process."""

    def __init__(self, reader: Reader, bus: BusLoop) -> None:
        self._reader = reader
        self._bus = bus
        self._probes = deque(map(reader.request, _probe_blocks(reader)))
        self._quickest: float | None = None  # of its answers to probes

    async def confirm(self, request: Request | None = None) -> None:
        """Raises ModbusError where the unit answers neither of two probes."""
        try:
            await self._probe(request, short=False)
        except ModbusError:
            await self._probe(request, short=False)

    async def search(self) -> Reading:
        """Probes a silent unit until it answers, and gives its identity."""
        errors = self._bus.statistics.errors
        late_replies = errors["late"]
        async for attempt in AsyncRetrying(retry=retry_if_exception_type(ModbusError), wait=self._backoff):
            with attempt:
                is_full = attempt.retry_state.attempt_number % FULL_PROBE_EVERY == 0
                is_full |= errors["late"] > late_replies  # that may have been its answer to the last probe
                late_replies = errors["late"]
                await self._probe(None, short=bool(self._bus.answering) and not is_full)
                identity = await self.identify()
        return identity

    async def identify(self) -> Reading:
        """Raises ModbusError where a register that could contradict the profile gives no reply."""
        profile, identity = self._reader.device.profile, Reading()
        self._reader.unsupported.clear()
        for block in self._reader.blocks(profile.identity):
            decides = any(profile.identity[point.name] for point in block.points)
            try:
                identity.update(await self._read(block, tries=2 if decides else 1))
            except ModbusError:
                if decides and block.table != "identification":  # many a serial server passes no FC43 on
                    raise
                identity.update(Reading.missing(block.points, "failed"))
        if profile.float_order:
            async with self._bus.turn(Rank.BACKGROUND):
                await self._reader.read_float_order()
        return identity

    async def _read(self, block: Block, tries: int) -> Reading:
        try:
            async with self._bus.turn(Rank.BACKGROUND):
                return await self._reader.read_block(block)
        except ModbusError:
            if tries == 1:
                raise
        return await self._read(block, tries - 1)

    async def _probe(self, request: Request | None, short: bool) -> None:
        timeout = min(max(SHORT_PROBE, 1.5 * (self._quickest or 0)), self._bus.settings.timeout)
        try:
            async with self._bus.turn(Rank.BACKGROUND):
                asked = monotonic()
                await self._bus.transact(request or self._probes[0], timeout if short else None)
                self._quickest = min(monotonic() - asked, self._quickest or math.inf)
        except ModbusError as error:
            if not is_silence(error):
                return
            if request is None and not short:  # it may ignore just that address
                self._probes.rotate(-1)
            raise

    def _backoff(self, state: RetryCallState) -> float:
        return (_SHARED_BACKOFF if self._bus.answering else _LONE_BACKOFF)(state)


def _probe_blocks(reader: Reader) -> list[Block]:
    """The requests of the most urgent group, the shortest first."""
    groups = reader.device.profile.groups

    def urgency(name: str) -> tuple[bool, bool, float]:
        interval = groups[name].interval
        seconds = float("inf") if isinstance(interval, str) else interval
        return interval == "never", groups[name].priority != "high", seconds

    points = reader.compiled.groups[min(reader.compiled.groups, key=urgency)]
    return sorted(reader.blocks(point.name for point in points), key=lambda block: block.count)
