"""When trips happen, and how long each took to reach the subscriber. Pure."""

import math
import random
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

SEED = 485


class Trip(NamedTuple):
    """A bit of a unit's trip word: when it was set, or when the subscriber learnt of it."""

    time: float
    unit: int
    bit: int


def schedule(units: Iterable[int], bits: Sequence[int], start: float, end: float, slot: float) -> list[Trip]:
    """Each unit trips at a random time in every slot, on its bits in turn, so that no trip hides another."""
    chance = random.Random(SEED)
    return sorted(
        Trip(start + (number + chance.random()) * slot, unit, bits[number % len(bits)])
        for unit in units
        for number in range(round((end - start) / slot))
    )


def word(trips: Iterable[Trip], now: float, hold: float) -> int:
    """The trip word of a unit whose bits stay latched for `hold` seconds."""
    return sum({1 << trip.bit for trip in trips if trip.time <= now < trip.time + hold})


def rising_bits(words: Iterable[tuple[float, int, int]]) -> Iterator[Trip]:
    """For programs that publish the word instead of events; takes the time, unit and word."""
    last: dict[int, int] = {}
    for time, unit, now in words:
        risen, last[unit] = now & ~last.get(unit, 0), now
        yield from (Trip(time, unit, bit) for bit in range(16) if risen >> bit & 1)


def match(happened: Sequence[Trip], seen: Iterable[Trip]) -> tuple[list[float], int]:
    """Each trip's latency, infinite where it never came, and the number of reports that have no trip."""
    latencies = dict.fromkeys(happened, math.inf)
    false = 0
    for report in seen:
        cause = max((trip for trip in happened if trip[1:] == report[1:] and trip <= report), default=None)
        if cause is None or latencies[cause] < math.inf:
            false += 1
        else:
            latencies[cause] = report.time - cause.time
    return list(latencies.values()), false
