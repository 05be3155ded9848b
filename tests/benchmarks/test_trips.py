import math
from collections import Counter

from benchmarks.trips import Trip, match, rising_bits, schedule, word


def test_the_schedule_repeats_and_shares_its_trips_out():
    trips = schedule(range(1, 9), range(16), 100, 140, slot=1)
    assert trips == schedule(range(1, 9), range(16), 100, 140, slot=1)
    assert Counter(trip.unit for trip in trips) == dict.fromkeys(range(1, 9), 40)
    assert all(100 <= trip.time < 140 for trip in trips)


def test_an_even_poller_sees_each_trip_within_its_round():
    trips = schedule([1], range(16), 0, 40, slot=1)
    reads = [(step / 10, 1, word(trips, step / 10, hold=7.5)) for step in range(420)]
    latencies, false = match(trips, rising_bits(reads))
    assert false == 0
    assert 0 <= min(latencies) < 0.02 < 0.08 < max(latencies) <= 0.1


def test_a_lost_trip_does_not_take_the_report_of_a_later_one():
    assert match([Trip(1, 1, 0), Trip(20, 1, 0)], [Trip(20.5, 1, 0)]) == ([math.inf, 0.5], 0)


def test_reports_without_a_trip_are_counted():
    seen = [Trip(0.5, 1, 0), Trip(2, 1, 0), Trip(3, 1, 0), Trip(2, 2, 0), Trip(2, 1, 1)]
    assert match([Trip(1, 1, 0)], seen) == ([1], 4)
