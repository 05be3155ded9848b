"""More polls than a bus can carry, and more commands than anyone can mean."""

import time
from itertools import pairwise

from tests.faults.station import MEGABYTE
from tests.support.slave_relay import FAST, PROFILE
from tests.support.subscriber import Subscriber
from tests.support.waiting import wait_until

EXTRA = range(100, 400, 10)  # the addresses of 30 more groups
REPLY_TIME, INTERVAL = 0.02, 0.2  # so they ask for 30 x 0.02 / 0.2 = 3 buses
GREEDY = PROFILE | {
    "groups": PROFILE["groups"] | {f"extra_{n}": {"interval": INTERVAL} for n in EXTRA},
    "points": PROFILE["points"]
    + [{"name": f"extra_{n}", "group": f"extra_{n}", "address": n} for n in EXTRA],
}


def test_a_bus_that_is_asked_for_three_times_its_capacity(station):
    slave = station.add("rtu", profile=GREEDY, baud=115200)
    station.relays["rtu"].holding.update(dict.fromkeys(EXTRA, 0))
    station.start(metrics=True)
    slave.hook = lambda x: x.delay(REPLY_TIME)
    station.metric("bus_late_polls_total")  # the first scrape takes memory of its own
    memory = station.memory

    wait_until(lambda: "_overload_rtu" in station.raised("_gateway", "alarm"), "the alarm")
    wait_until(lambda: station.metric("bus_late_polls_total", bus="rtu"), "late polls")
    assert station.gateway.logged("overloaded", bus="rtu")
    for _ in range(5):
        mark = station.mqtt.mark()
        station.mqtt.publish("scada/site/rtu/command/write_6", "{}")
        published = time.monotonic()
        assert station.mqtt.wait_for("+/+/rtu/result/write_6", since=mark).json["status"] == "ok"
        overtakers = [x for x in slave.requests if published < x.time < slave.writes[-1].time]
        assert len(overtakers) <= 5, "the command queued behind the 30 polls that are overdue"
    station.trip("rtu", "fast_0")
    assert {x.address for x in slave.requests} >= set(EXTRA)
    assert station.memory - memory < 2 * MEGABYTE

    # Polls that had piled up would now come in a burst.
    slave.hook, relieved = None, time.monotonic()
    station.wait_polls("rtu", 6, EXTRA[0])
    assert time.monotonic() - relieved > 3 * INTERVAL


def test_a_flood_of_commands_starves_neither_trips_nor_the_journal(station):
    slave = station.add("rtu")
    station.start()
    sent, started = 0, time.monotonic()

    def flood_until(condition):
        nonlocal sent
        while not condition():
            assert time.monotonic() - started < 30, "starved"
            for index in range(20):
                flooder.publish("scada/site/rtu/command/write_6", "{}", qos=int(index == 19))
            sent += 20
            time.sleep(0.02)

    def audited():
        return station.events(kind="command")

    def summaries():
        return [event for event in audited() if "count" in event]

    with Subscriber(station.broker, "nothing") as flooder:
        flood_until(lambda: sent >= 200)
        station.relays["rtu"].latch("fast_0")
        flood_until(lambda: station.raised("rtu") and len(summaries()) >= 3)
        assert station.status_of("rtu", "switch", station.select("rtu", 1)) == "ok"
        wait_until(lambda: sum(event.get("count", 1) for event in audited()) == sent + 2, "the audit")

    seconds = time.monotonic() - started
    assert len(summaries()) <= seconds + 1
    assert all(event in summaries() for event in station.events(kind="command", state="rejected"))
    assert len(slave.writes) == len(station.events(kind="command", state="ok")) <= 51 + 10 * seconds
    polls = [index for index, x in enumerate(slave.requests) if x.address == FAST]
    assert max(after - before for before, after in pairwise(polls)) < 40, "the burst of 50 went out whole"
    station.assert_events_are_in_order()
