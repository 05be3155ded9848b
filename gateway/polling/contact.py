"""Finds out whether a unit answers, and who it is, without holding up its neighbours."""

from fnmatch import fnmatchcase

from tenacity import AsyncRetrying, RetryCallState, retry_if_exception_type, wait_exponential

from gateway.modbus.errors import ModbusError
from gateway.modbus.requests import Request
from gateway.plan.planner import Block
from gateway.polling.bus import BusLoop, Rank
from gateway.polling.reader import Reader, is_silence
from gateway.polling.reading import Reading
from gateway.profile.model import Profile
from gateway.vocabulary import Value

SHORT_PROBE = 0.06
FULL_PROBE_EVERY = 6  # for a device that is slower than the short probe
_SHARED_BACKOFF = wait_exponential(multiplier=0.5, max=10)
_LONE_BACKOFF = wait_exponential(multiplier=0.25, max=3)


class Contact:
    def __init__(self, reader: Reader, bus: BusLoop) -> None:
        self._reader = reader
        self._bus = bus
        self._first_probe = reader.request(_probe_block(reader))

    async def confirm(self, request: Request | None = None) -> None:
        """Raises ModbusError where the unit answers neither of two probes."""
        try:
            await self._probe(request or self._first_probe, None)
        except ModbusError:
            await self._probe(request or self._first_probe, None)

    async def search(self) -> Reading:
        """Probes a silent unit until it answers, and gives its identity."""
        async for attempt in AsyncRetrying(retry=retry_if_exception_type(ModbusError), wait=self._backoff):
            with attempt:
                short = self._bus.answering and attempt.retry_state.attempt_number % FULL_PROBE_EVERY
                await self._probe(self._first_probe, SHORT_PROBE if short else None)
                identity = await self.identify()
        return identity

    async def identify(self) -> Reading:
        """Raises ModbusError unless it has read all that could contradict the profile."""
        profile, identity = self._reader.device.profile, Reading()
        self._reader.unsupported.clear()
        for block in self._reader.blocks(profile.identity):
            try:
                async with self._bus.turn(Rank.BACKGROUND):
                    identity.update(await self._reader.read_block(block))
            except ModbusError:
                # Many a serial server passes no FC43 on.
                if block.table != "identification" and any(profile.identity[p.name] for p in block.points):
                    raise
                identity.update(Reading.missing(block.points, "failed"))
        if profile.float_order:
            async with self._bus.turn(Rank.BACKGROUND):
                await self._reader.read_float_order()
        return identity

    async def _probe(self, request: Request, timeout: float | None) -> None:
        try:
            async with self._bus.turn(Rank.BACKGROUND):
                await self._bus.transact(request, timeout and min(timeout, self._bus.settings.timeout))
        except ModbusError as error:
            if is_silence(error):
                raise

    def _backoff(self, state: RetryCallState) -> float:
        return (_SHARED_BACKOFF if self._bus.answering else _LONE_BACKOFF)(state)


def contradiction(profile: Profile, identity: dict[str, Value]) -> str | None:
    """A device that does not say what it is contradicts nothing."""
    for name, patterns in profile.identity.items():
        told = identity.get(name)
        if patterns and told is not None and not any(fnmatchcase(str(told), p) for p in patterns):
            return f"The device's {name} is {told}, but the profile is for {' or '.join(patterns)}"
    return None


def _probe_block(reader: Reader) -> Block:
    """The shortest request of the most urgent group."""
    groups = reader.device.profile.groups

    def urgency(name: str) -> tuple[bool, bool, float]:
        interval = groups[name].interval
        seconds = float("inf") if isinstance(interval, str) else interval
        return interval == "never", groups[name].priority != "high", seconds

    points = reader.compiled.groups[min(reader.compiled.groups, key=urgency)]
    return min(reader.blocks(point.name for point in points), key=lambda block: block.count)
