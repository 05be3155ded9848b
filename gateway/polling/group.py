"""Polls one group of a device that answers, a frame at a time."""

import math
from collections.abc import Mapping
from datetime import datetime
from time import monotonic, time
from typing import Protocol

import structlog

from gateway.modbus.errors import ModbusError
from gateway.modbus.requests import Request
from gateway.plan.planner import Block
from gateway.polling.bus import BusLoop, Step
from gateway.polling.counter import CounterGuard
from gateway.polling.reader import Reader, is_float, is_silence, is_unsupported
from gateway.polling.reading import Reading
from gateway.polling.states import States
from gateway.polling.sweep import RETRY_UNSUPPORTED, Sweep
from gateway.schedule.schedule import Poll
from gateway.vocabulary import CLOCK_DRIFT, Quality

log = structlog.get_logger()

_RETRY_ONCE_GROUP = 10.0
_IGNORED_AFTER = 4  # silences in a row, from a device that answers in between


class Observer(Protocol):
    def observe(self, reading: Reading, ts: float) -> None: ...

    def doubt(self) -> None:
        """A request went unanswered."""


class GroupPoller:
    def __init__(
        self,
        group: str,
        reader: Reader,
        bus: BusLoop,
        states: States,
        observer: Observer,
        counters: Mapping[str, CounterGuard],
    ) -> None:
        profile = reader.device.profile
        settings = profile.groups[group]
        self._group = group
        self._reader = reader
        self._bus = bus
        self._states = states
        self._observer = observer
        self._sweep = Sweep(reader.compiled, group, reader.unsupported)
        self._once = isinstance(settings.interval, str)  # `never` is here only where a trigger reads it
        self.poll: Poll[Step] = Poll(
            self._step,
            interval=math.inf if isinstance(settings.interval, str) else settings.interval,
            priority=settings.priority,
            due=monotonic(),
        )
        points = self._sweep.points
        self._reading = Reading.missing(points, "failed")
        self._changed = True
        self._requests: dict[Block, Request] = {}
        self._replies: dict[Block, bytes] = {}  # those that need no second look while they stay the same
        self._failures: dict[Block, int] = {}
        self._counters = counters
        self._counter_names = [point.name for point in points if point.counter]
        self._clock = profile.clock if any(point.name == profile.clock for point in points) else None
        # Time alone changes what these mean.
        self._restless = bool(self._clock) or any(point.limits for point in points)
        self._checks_order = profile.float_order is not None
        self._float_order = reader.float_order
        self.answered: Request | None = None  # the latest request that was

    def forget(self) -> None:
        """Someone else read some of these points, so an unchanged reply may be news after all."""
        self._replies.clear()

    async def _step(self) -> bool:
        sweep = self._sweep
        if not sweep.under_way:
            sweep.begin(monotonic())
        if sweep.under_way:
            await self._read(sweep.block)
        if sweep.under_way:
            return False
        self._finish()
        return True

    async def _read(self, block: Block) -> None:
        request = self._requests.get(block) or self._requests.setdefault(block, self._reader.request(block))
        order = self._reader.float_order
        try:
            data = await self._bus.transact(request)
            if self._checks_order and any(map(is_float, block.points)):
                await self._reader.read_float_order()
        except ModbusError as error:
            self._fail(block, error)
            return
        self.answered = request
        if order != self._reader.float_order:  # changed on the device, before this reply or after: read again
            return
        self._sweep.answered()
        if self._failures and self._failures.pop(block, 0) > 1:
            self._log("request answered again", block)
        if self._float_order != self._reader.float_order:
            self._float_order = self._reader.float_order
            self.forget()
        if self._replies.get(block) != data:
            reading = self._reader.decode(block, data)
            if self._guard_counters(reading) and not self._restless:
                self._replies[block] = data
            else:
                self._replies.pop(block, None)
            self._take(reading)

    def _fail(self, block: Block, error: ModbusError) -> None:
        self._replies.pop(block, None)
        if is_unsupported(error):
            self._set_aside(block, "unsupported")
            return
        failures = self._failures[block] = self._failures.get(block, 0) + 1
        # Each silence costs the bus a timeout, but a trip word is worth any number of them.
        if failures >= _IGNORED_AFTER and error.cause == "timeout" and self.poll.priority != "high":
            self._set_aside(block, "failed")
        elif failures > 1:  # the first is tried again: one lost frame is no reason to withdraw values
            self._sweep.skip()
            self._take(Reading.missing(block.points, "failed"))
        if failures == 2:
            self._log("request keeps failing", block, reason=str(error))
        if is_silence(error):
            self._observer.doubt()

    def _set_aside(self, block: Block, quality: Quality) -> None:
        is_news = block.points[0].name not in self._reader.unsupported
        self._requests.pop(block)
        if reading := self._sweep.refused(monotonic(), quality):
            self._take(reading)
            if is_news:
                log.warning("unsupported", device=self._reader.device.name, points=list(reading.values))
        else:
            self._failures.pop(block, None)

    def _guard_counters(self, reading: Reading) -> bool:
        """Withdraws the counters that dipped, and says whether all are steady."""
        steady = True
        for name in self._counter_names:
            value = reading.values.get(name)
            if isinstance(value, int | float):
                if not self._counters[name].accepts(value):
                    reading.values[name], reading.quality[name] = None, "invalid"
                steady &= self._counters[name].is_steady
        return steady

    def _take(self, reading: Reading) -> None:
        ts = time()
        if self._clock in reading.values:
            _add_drift(reading, self._clock or "", ts)
        self._observer.observe(reading, ts)
        self._reading.update(reading)
        self._changed = True

    def _finish(self) -> None:
        if self._changed:
            self._changed = False
            self._states.offer(self._group, self._reading.copy(), time(), monotonic())
        else:
            self._states.confirm(self._group, time())
        if self._once:
            reasons = self._reading.quality.values()
            retry = RETRY_UNSUPPORTED if "unsupported" in reasons else math.inf
            self.poll.interval = _RETRY_ONCE_GROUP if "failed" in reasons else retry

    def _log(self, what: str, block: Block, **more: str) -> None:
        log.warning(what, device=self._reader.device.name, table=block.table, address=block.address, **more)


def _add_drift(reading: Reading, clock: str, ts: float) -> None:
    if isinstance(told := reading.values[clock], str):
        reading.values[CLOCK_DRIFT] = round(datetime.fromisoformat(told).timestamp() - ts, 1) + 0.0
    else:
        reading.values[CLOCK_DRIFT], reading.quality[CLOCK_DRIFT] = None, reading.quality[clock]
