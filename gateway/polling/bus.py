"""One bus's loop: the only place that decides who may use its link."""

import asyncio
import math
from bisect import bisect_left
from collections import deque
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from enum import IntEnum
from time import monotonic
from typing import TypeAlias

from gateway.image.image import LATENCY_BOUNDS, BusStatistics
from gateway.modbus.channel import sleep_until
from gateway.modbus.errors import ModbusError
from gateway.modbus.link import Link
from gateway.modbus.requests import Request
from gateway.schedule.schedule import Poll, Schedule
from gateway.site.model import Bus

Step: TypeAlias = Callable[[], Awaitable[bool]]  # reads a frame of a group, and says whether it was the last
Trace: TypeAlias = Callable[[str, bytes], None]

_TIMER_STEP = 0.001
_LEAD = 0.0001
_RESERVATION = 0.01
_STUCK_AFTER = 30.0


class Rank(IntEnum):
    COMMAND = 0
    BACKGROUND = 1


class BusLoop:
    def __init__(self, name: str, settings: Bus, trace: Trace | None = None) -> None:
        self.name = name
        self.settings = settings
        self.statistics = BusStatistics()
        self.schedule: Schedule[Step] = Schedule()
        self.answering: set[str] = set()  # the devices that a slow probe would hold up
        self._link = Link(settings, self._count_error, trace)
        self._waiting: dict[Rank, deque[tuple[asyncio.Future[None], asyncio.Event]]] = {
            r: deque() for r in Rank
        }
        self._passed_over = False  # background work has let a command go first
        self._sleeper: asyncio.Future[None] | None = None
        self._reserved_until = 0.0
        self._polls_until = dict.fromkeys(Rank, 0.0)  # before the next turn of that rank
        self._expected_by = math.inf
        self._longest_wait = _STUCK_AFTER + 10 * settings.timeout + settings.connect_pause

    async def run(self) -> None:
        try:
            while True:
                now = monotonic()
                poll = self.schedule.choose(now + _TIMER_STEP)
                rank = self._next_rank()
                if rank is not None and (poll is None or now >= self._polls_until[rank]):
                    await self._grant_turn(rank)
                elif poll is None:
                    await self._sleep(self.schedule.next_due() - now)
                elif now < self._reserved_until - _TIMER_STEP and rank is None:
                    await self._sleep(self._reserved_until - now)
                else:
                    await self._poll(poll, now)
        finally:
            self._link.close()

    @asynccontextmanager
    async def turn(self, rank: Rank) -> AsyncIterator[None]:
        """The bus to oneself, from the end of the frame under way."""
        granted, released = asyncio.get_running_loop().create_future(), asyncio.Event()
        self._waiting[rank].append((granted, released))
        self.wake()
        try:
            await granted
            yield
        finally:
            released.set()

    def reserve(self) -> None:
        """Starts no poll for a moment, since a command is about to ask for its turn."""
        self._reserved_until = monotonic() + _RESERVATION

    def wake(self) -> None:
        if self._sleeper and not self._sleeper.done():
            self._sleeper.set_result(None)

    async def transact(self, request: Request, timeout: float | None = None) -> bytes:
        """Only within a turn or a poll's step."""
        statistics, started = self.statistics, monotonic()
        self._expected_by = started + self._longest_wait
        statistics.requests += 1
        try:
            data = await self._link.transact(request, timeout)
        except ModbusError as error:
            self._count_error(error.cause)
            statistics.busy_seconds += monotonic() - started
            await asyncio.sleep(0)  # a link can fail without having let the event loop run
            raise
        took = monotonic() - started
        statistics.busy_seconds += took
        statistics.latency_seconds += took
        statistics.latencies[bisect_left(LATENCY_BOUNDS, took)] += 1
        return data

    async def make_ready(self, request: Request) -> None:
        """Within a turn, so that the request can then go out without delay. Raises LinkDown."""
        self._expected_by = monotonic() + self._longest_wait
        await self._link.make_ready(request)

    def is_stuck(self, now: float) -> bool:
        return now > self._expected_by

    async def _poll(self, poll: Poll[Step], started: float) -> None:
        finished = await poll.subject()
        now = monotonic()
        # The next frame is chosen only when it can begin, so that a command that comes meanwhile is in time.
        if (free_at := self._link.silent_until - _LEAD) > now:
            await sleep_until(free_at)
            self.statistics.busy_seconds += free_at - now
            now = free_at
        self.schedule.spend(poll, now - started)
        if finished:
            self.statistics.late_polls += self.schedule.finish(poll, now)

    def _next_rank(self) -> Rank | None:
        """Commands first, but not twice in a row: a doubted device is not polled until it has been probed."""
        commands, background = self._waiting.values()
        if background and (self._passed_over or not commands):
            return Rank.BACKGROUND
        return Rank.COMMAND if commands else None

    async def _grant_turn(self, rank: Rank) -> None:
        granted, released = self._waiting[rank].popleft()
        self._passed_over = rank == Rank.COMMAND and bool(self._waiting[Rank.BACKGROUND])
        if granted.cancelled():
            return
        started = monotonic()
        self._expected_by = started + _STUCK_AFTER
        if rank == Rank.COMMAND:
            self._reserved_until = 0
        granted.set_result(None)
        await released.wait()
        if any(self._waiting.values()):  # a queue of turns gets half of the bus, and trip polling the rest
            now = monotonic()
            self._polls_until[rank] = self._polls_until[Rank.BACKGROUND] = now + (now - started)

    async def _sleep(self, seconds: float) -> None:
        loop = asyncio.get_running_loop()
        seconds = min(seconds, _STUCK_AFTER)
        self._expected_by = monotonic() + seconds + _STUCK_AFTER
        self._sleeper = loop.create_future()
        timer = loop.call_later(seconds, self.wake)
        try:
            await self._sleeper
        finally:
            timer.cancel()

    def _count_error(self, cause: str) -> None:
        self.statistics.errors[cause] += 1
