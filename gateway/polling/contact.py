"""Finds out whether a unit answers, and who it is, without holding up its neighbours."""

import math
from collections import deque
from contextlib import suppress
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
        """Raises ModbusError after two silences. A damaged reply counts half: someone is there."""
        patience = 2.0
        while True:
            try:
                return await self._probe(request, short=False)
            except ModbusError as error:
                patience -= 0.5 if error.cause in ("crc", "malformed") else 1
                if patience <= 0:
                    raise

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
                identity.update(await read_in_turn(self._reader, self._bus, block, tries=2 if decides else 1))
            except ModbusError:
                if decides and block.table != "identification":  # many a serial server passes no FC43 on
                    raise
                identity.update(Reading.missing(block.points, "failed"))
        if profile.float_order:
            async with self._bus.turn(Rank.BACKGROUND):
                await self._reader.read_float_order()
        return identity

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


async def read_in_turn(reader: Reader, bus: BusLoop, block: Block, tries: int) -> Reading:
    """Each try takes a turn of its own, so that polls go on between them."""
    for _ in range(tries - 1):
        with suppress(ModbusError):
            return await read_in_turn(reader, bus, block, tries=1)
    async with bus.turn(Rank.BACKGROUND):
        return await reader.read_block(block)


def _probe_blocks(reader: Reader) -> list[Block]:
    """The requests of the two most urgent groups, the shortest of each first."""
    groups = reader.device.profile.groups

    def urgency(name: str) -> tuple[bool, bool, float]:
        interval = groups[name].interval
        seconds = float("inf") if isinstance(interval, str) else interval
        return interval == "never", groups[name].priority != "high", seconds

    first, *others = sorted(reader.compiled.groups, key=urgency)
    blocks: list[Block] = []
    for name in [first, *(name for name in others[:1] if groups[name].interval != "never")]:
        planned = reader.blocks(point.name for point in reader.compiled.groups[name])
        blocks += sorted(planned, key=lambda block: block.count)
    return blocks
