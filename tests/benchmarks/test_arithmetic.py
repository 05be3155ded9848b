import math

import pytest

from benchmarks.arithmetic import command_delay, longest_gap, percentile, share_delivered, share_on_time


def test_percentiles_are_by_nearest_rank():
    assert [percentile(range(100, 0, -1), quantile) for quantile in (0, 0.5, 0.95, 1)] == [1, 50, 95, 100]


def test_what_never_came_counts_against_a_percentile():
    assert percentile([1] * 94 + [math.inf] * 6, 0.95) == math.inf
    assert percentile([], 0.5) == math.inf


@pytest.mark.parametrize(
    ("devices", "share"),
    [
        ([[1, 3, 5.4, 7, 9]], 1),
        ([[1, 3, 5.6, 7, 9]], 3 / 4),
        ([[1, 3, 9]], 1 / 4),
        ([[0, 2, 4]], 2 / 5),  # it stopped
        ([[0, 2, 4, 6, 8, 10], []], 1 / 2),
        ([[]], 0),
    ],
)
def test_on_time(devices, share):
    assert share_on_time(devices, 0, 10, interval=2) == share


@pytest.mark.parametrize(
    ("devices", "share"),
    [
        ([[0.9 + n for n in range(10)]], 1),
        ([[n + (-0.01 if n in (0, 11) else 0.01) for n in range(12)]], 1),  # on both edges
        ([range(0, 11, 2)], 1 / 2),
        ([range(6, 11)], 1 / 2),
        ([[n / 2 for n in range(22)], []], 1 / 2),  # one device's surplus makes up for no other
    ],
)
def test_delivered(devices, share):
    assert share_delivered(devices, 0, 11, interval=1) == share


@pytest.mark.parametrize(("times", "gap"), [([0, 9, 12, 18], 6), ([2, 15], 13), ([11], 9), ([], 10)])
def test_longest_gap(times, gap):
    assert longest_gap(times, 10, 20) == gap


@pytest.mark.parametrize(
    ("delivered", "began", "delay"),
    [(15, 22, 2), (5, 22, 12), (11, 22, 11), (-3, 0, 3), (23, 22, 0), (15, math.inf, math.inf)],
)
def test_command_delay(delivered, began, delay):
    assert command_delay(delivered, began, [(0, 10), (12, 20), (22, 30)]) == delay
