"""A broker that goes away, in each way that it can."""

import pytest

from tests.faults.station import MEGABYTE
from tests.support.slave_relay import PROFILE
from tests.support.subscriber import Subscriber
from tests.support.waiting import wait_until

COUNTER = 100
CHANGES = 200
# A long label makes each state 120 kB, so the outage offers 24 MB: far more than the sockets can hold.
PADDING = {"name": "padding", "group": "bulk", "address": COUNTER + 1, "values": {"0": "x" * 120_000}}
BULKY = PROFILE | {
    "groups": PROFILE["groups"] | {"bulk": {"interval": "10ms"}},
    "points": [*PROFILE["points"], {"name": "counter", "group": "bulk", "address": COUNTER}, PADDING],
}


@pytest.mark.parametrize("outage", ["stopped", "frozen", "frozen beyond the keepalive", "frozen, then empty"])
def test_an_outage_of_the_broker(station, outage):
    broker, slave = station.broker, station.add("tcp", profile=BULKY)
    relay = station.relays["tcp"]
    relay.holding |= {COUNTER: 0, COUNTER + 1: 0}
    station.site["mqtt"] = broker.settings | ({"keepalive": 1} if "keepalive" in outage else {})
    station.start()
    station.trip("tcp", "fast_15")
    station.mqtt.stop()
    memory = station.memory

    def churn(exchange):
        if exchange.address == COUNTER and relay.holding[COUNTER] < CHANGES:
            relay.holding[COUNTER] += 1

    broker.stop() if outage == "stopped" else broker.freeze()
    slave.hook = churn
    stages = [f"fast_{n}" for n in (3, 1, 4, 0, 2)]
    for stage in stages:
        relay.latch(stage)
        station.wait_polls("tcp", 2)
    wait_until(lambda: relay.holding[COUNTER] == CHANGES, "polling to go on")
    assert station.memory - memory < 6 * MEGABYTE
    if "keepalive" in outage:
        station.gateway.wait_for_log("broker", level="warning")
    broker.restart() if outage in ("stopped", "frozen, then empty") else broker.thaw()

    station.trip("tcp", "slow_0")
    assert station.raised("tcp") == ["fast_15", *stages, "slow_0"]
    station.assert_events_are_in_order()
    with Subscriber(broker) as mqtt:
        mqtt.wait_for("+/+/tcp/state/bulk", lambda m: m.json["points"]["counter"] == CHANGES)
        mqtt.wait_for("+/+/tcp/state/slow", lambda m: m.json["points"]["slow_0"])
        assert mqtt.command("tcp", "write_6")["status"] == "ok"
    assert len(slave.writes) == 1

    with Subscriber(broker) as newcomer:
        assert newcomer.wait_for("+/+/tcp/state/bulk").json["points"]["counter"] == CHANGES
        assert len(newcomer.wait_for("+/+/tcp/alarms").json["alarms"]) == len(stages) + 2
        for topic in ("+/+/status", "+/+/tcp/availability"):
            assert newcomer.wait_for(topic).text == "online"
        assert newcomer.wait_for("+/+/tcp/info").retain
