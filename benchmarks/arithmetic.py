"""The definitions behind the figures. Pure."""

import math
from bisect import bisect_left
from collections.abc import Collection, Iterable, Sequence
from itertools import pairwise

ON_TIME = 1.25  # intervals from one measurement to the next


def percentile(values: Iterable[float], quantile: float) -> float:
    """By nearest rank, so that what never came can count as infinite."""
    ordered = sorted(values)
    return ordered[max(0, math.ceil(quantile * len(ordered)) - 1)] if ordered else math.inf


def share_on_time(devices: Iterable[Sequence[float]], start: float, end: float, interval: float) -> float:
    """Of each device's arrival times. A gap that is too long counts once for each interval that it spans."""
    on_time = late = 0
    for arrivals in devices:
        inside = [time for time in arrivals if start <= time <= end]
        on_time += sum(after - before <= ON_TIME * interval for before, after in pairwise(inside))
        gaps = (after - before for before, after in pairwise([start, *inside, end]))
        late += sum(round(gap / interval) for gap in gaps if gap > ON_TIME * interval)
    return on_time / (on_time + late) if on_time else 0.0


def share_delivered(devices: Collection[Sequence[float]], start: float, end: float, interval: float) -> float:
    """Each device is counted from its own first message, lest a burst on the window's edge decide."""
    due = round((end - start) / interval) - 1
    delivered = 0
    for arrivals in devices:
        first = min([start + interval, *(time for time in arrivals if time >= start)])
        delivered += min(due, sum(first <= time < first + (due - 0.5) * interval for time in arrivals))
    return delivered / (due * len(devices))


def longest_gap(times: Iterable[float], start: float, end: float) -> float:
    """Of those that reach into the window. One still open at its end counts as far as it has come."""
    edges = [time for time in times if time < end] or [start]
    return max(after - before for before, after in pairwise([*edges, end]) if after > start)


def command_delay(delivered: float, began: float, others: Sequence[tuple[float, float]]) -> float:
    """From the end of the transaction whose request had begun on delivery; on a free line, from delivery.

    `others` are the beginnings and ends of the line's transactions, in order.
    """
    place = bisect_left(others, (min(delivered, began),))
    free = max(delivered, others[place - 1][1]) if place else delivered
    return max(0.0, began - free)
