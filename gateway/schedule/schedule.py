"""Shares one bus between groups, a frame at a time.

High-priority groups go first, in turn. The others are owed the share of the bus that they were measured
to need, up to half of it, and their frames slip in one at a time, the earliest deadline first.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Generic, TypeVar

from gateway.profile.model import Priority

T = TypeVar("T")

MAX_SHARE = 0.5
HIGH_ROUND = 0.5  # high-priority groups may ask for all there is; they are late only beyond this
_BEAT = 0.1  # rhythms begin on it: buses that wake together cost half the processor time
_MIN_SHARE = 0.05
_HEADROOM = 1.15  # on the measured need, so that a backlog drains
_NEARLY_LATE = 0.9
_MAX_PATIENCE = 30.0  # however long a group's interval, so long at most does it give way to others
_LOW_PATIENCE = 3


@dataclass(slots=True, eq=False)
class Poll(Generic[T]):
    """The repeated reading of one group. One cycle of it may take several frames."""

    subject: T
    interval: float  # infinite where it is read only once, or on request
    priority: Priority
    due: float
    cost: float | None = None  # bus time of its last cycle
    spent: float = 0  # so far in this cycle
    prompted: bool = False
    again: bool = False
    finished: float | None = None
    period: float | None = None  # between the ends of its cycles, smoothed

    def prompt(self, now: float) -> None:
        """Asks for a reading at once. A cycle under way has read part too early, so another follows."""
        self.again = self.spent > 0
        self.prompted = True
        self.due = min(self.due, now)

    def is_pressed(self, now: float) -> bool:
        return self.prompted or self.cost is None or now > self.due + self.interval * _NEARLY_LATE

    @property
    def deadline(self) -> float:
        if self.prompted:
            return self.due  # only a group that is late goes before it
        patience = min(self.interval, _MAX_PATIENCE)
        return self.due + patience * (_LOW_PATIENCE if self.priority == "low" else 1)

    @property
    def allowance(self) -> float:
        """How long after it fell due a cycle may end without being late."""
        return max(self.interval, HIGH_ROUND) if self.priority == "high" else self.interval


@dataclass(frozen=True, slots=True)
class Demand:
    """Shares of the bus's time that groups ask for."""

    high: float
    high_least: float  # what keeps the high-priority groups from being late
    others: float

    @classmethod
    def of(cls, polls: Iterable[Poll[T]]) -> "Demand":
        high = high_least = others = 0.0
        for poll in polls:
            if poll.priority == "high":
                high += (poll.cost or 0) / poll.interval
                high_least += (poll.cost or 0) / poll.allowance
            else:
                others += (poll.cost or 0) / poll.interval
        return cls(high, high_least, others)

    @property
    def pressure(self) -> float:
        """Above 1, the bus cannot keep its intervals."""
        return max(self.others + self.high_least, self.others / max(MAX_SHARE, 1 - self.high))


class Schedule(Generic[T]):
    def __init__(self) -> None:
        self.polls: list[Poll[T]] = []
        self._share = MAX_SHARE
        self._other_time = 0.0  # of the last frame without high priority
        self._high_time = 0.0  # of those with it since

    def add(self, polls: Iterable[Poll[T]]) -> None:
        self.polls += polls

    def remove(self, polls: Iterable[Poll[T]]) -> None:
        gone = set(polls)
        self.polls = [poll for poll in self.polls if poll not in gone]

    def next_due(self) -> float:
        return min([poll.due for poll in self.polls], default=math.inf)

    def choose(self, now: float) -> Poll[T] | None:
        high = other = None
        share = self._share
        for poll in self.polls:
            if poll.due > now:
                continue
            if poll.priority == "high":
                if high is None or poll.due < high.due:
                    high = poll
                continue
            if other is None or poll.deadline < other.deadline:
                other = poll
            if poll.is_pressed(now):
                share = MAX_SHARE
        if high is None or other is None:
            return high or other
        return other if self._other_time < share * (self._other_time + self._high_time) else high

    def spend(self, poll: Poll[T], seconds: float) -> None:
        """Accounts for one frame."""
        poll.spent += seconds
        if poll.priority == "high":
            self._high_time += seconds
        else:
            self._other_time, self._high_time = seconds, 0.0

    def finish(self, poll: Poll[T], now: float) -> bool:
        """Ends a cycle, and says whether it was late. Overdue cycles merge into one."""
        late = now - poll.due > poll.allowance and poll.cost is not None
        due = poll.due + poll.interval
        if poll.cost is None and due < math.inf:
            # All groups fall due at the start, so the rhythm begins where the bus had room for this one.
            beat = min(poll.interval, _BEAT)
            due = round((now - poll.spent + poll.interval) / beat) * beat
        poll.due = now if poll.again else max(due, now)
        poll.cost, poll.spent = poll.spent, 0
        poll.prompted, poll.again = poll.again, False
        if poll.finished is not None:
            period = now - poll.finished
            poll.period = period if poll.period is None else poll.period + (period - poll.period) / 10
        poll.finished = now
        return late

    def cycle_time(self) -> float | None:
        """How often the most urgent groups are really read."""
        urgency = min(((poll.priority != "high", poll.interval) for poll in self.polls), default=None)
        periods = [p.period for p in self.polls if p.period and (p.priority != "high", p.interval) == urgency]
        return sum(periods) / len(periods) if periods else None

    def review(self) -> Demand:
        """Fits the others' share to what they have cost lately."""
        demand = Demand.of(self.polls)
        self._share = min(MAX_SHARE, max(_MIN_SHARE, demand.others * _HEADROOM))
        return demand
