"""Values, from bytes that the simulator had no part in."""

import json
import re

import pytest

from tests.support.sites import events, wait_event, wait_online, wait_state
from tests.support.slave import Slave, Unit

POINTS = [
    {"name": "power", "address": 0, "type": "f32"},
    {"name": "volts", "address": 2, "type": "u16", "scale": 0.01},
    {"name": "spare", "address": 3, "type": "u16"},
    {"name": "energy", "address": 4, "type": "u64", "unit": "Wh"},
    {"name": "broken", "address": 8, "type": "f32"},
]
REGISTERS = dict(enumerate([0x462B, 0xC69C, 23773, 0, 0xFFFF, 0xFFFF, 0xFFFF, 0xFFFE, 0x7FC0, 0]))


@pytest.fixture
def start(run_gateway, tmp_path):
    def start(slave, units=(1,), **device):
        profile = tmp_path / "meter.yaml"
        profile.write_text(json.dumps({"groups": {"values": {"interval": "30ms"}}, "points": POINTS}))
        slave.units[1].holding.update(REGISTERS)
        devices = {
            f"m{unit}": {"bus": "bus", "unit": unit, "profile": str(profile), **device} for unit in units
        }
        return run_gateway({"buses": {"bus": slave.bus(timeout=0.3)}, "devices": devices})

    return start


@pytest.mark.parametrize("transport", ["rtu", "ascii", "tcp", "rtu_over_tcp"])
def test_values_arrive_without_noise_and_a_refused_point_costs_no_other(transport, start, subscriber):
    with Slave(transport) as slave:
        slave.hook = lambda _: slave.units[1].holding.pop(3, None)
        gateway = start(slave)
        message = subscriber.wait_for("scada/site/m1/state/values")
        assert '"power":10993.652,"volts":237.73,"spare":null,"energy":18446744073709551614' in message.text
        assert message.json["quality"] == {"spare": "unsupported", "broken": "invalid"}
        assert re.fullmatch(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z", message.json["ts"])

        asked = len(slave.requests)
        slave.wait_for(lambda: len(slave.requests) > asked + 10)
        assert {request.address for request in slave.requests[-6:]} == {0, 4}
        assert len(subscriber.received("scada/site/m1/state/values")) == 1
        assert len(gateway.logged("unsupported")) == 1
        assert slave.writes == []


def test_a_silent_device_goes_null_once_is_probed_rarely_and_returns(start, subscriber):
    with Slave("rtu") as slave:
        slave.units[2] = Unit(holding=dict(REGISTERS))
        gateway = start(slave, units=(1, 2))
        wait_state(subscriber, "m2", "values", volts=237.73)
        mark, unit = subscriber.mark(), slave.units.pop(2)
        wait_event(subscriber, "m2", "link", state="offline")
        lost = wait_state(subscriber, "m2", "values", since=mark, volts=None)
        assert set(lost["quality"].values()) == {"failed"}
        subscriber.wait_for("scada/site/m2/availability", lambda m: m.text == "offline", since=mark)

        asked = len(slave.requests)
        slave.wait_for(lambda: len(slave.requests) > asked + 40)
        assert sum(request.unit == 2 for request in slave.requests[asked:]) < 10
        assert len(subscriber.received("scada/site/m2/state/values", since=mark)) == 1

        slave.units[2] = unit
        wait_state(subscriber, "m2", "values", since=mark, volts=237.73)
        assert len(gateway.logged("device offline")) == 1
        assert len(gateway.logged("device online", device="m2")) == 2
        assert [event["state"] for event in events(subscriber, "m1", "link")] == ["online"]


def test_a_counters_dip_is_not_published_as_good(start, subscriber):
    with Slave("tcp") as slave:
        start(slave)
        wait_online(subscriber, "m1")
        holding, readings = slave.units[1].holding, [5000] * 4 + [0, 5001]
        slave.hook = lambda _: readings and holding.update({4: 0, 5: 0, 6: 0, 7: readings.pop(0)})
        wait_state(subscriber, "m1", "values", energy=5001)
        published = [m.json["points"]["energy"] for m in subscriber.received("scada/site/m1/state/values")]
        assert published[-3:] == [5000, None, 5001]


def test_a_limit_from_the_site_file_raises_on_a_value_that_stands_still(start, subscriber):
    with Slave("tcp") as slave:
        start(slave, points={"volts": {"limits": {"high": 235, "delay": "200ms"}}})
        wait_event(subscriber, "m1", "alarm", state="raised", point="volts", limit="high", value=237.73)
        slave.units[1].holding[2] = 23000
        wait_event(subscriber, "m1", "alarm", state="cleared", limit="high", value=230)


def test_a_device_that_only_ever_refuses_is_online_with_failed_values(plant, run_gateway, subscriber):
    meter = plant.add("m", {"points": POINTS, "groups": {"values": {"interval": "30ms"}}})
    meter.exception = 4
    run_gateway(plant.site)
    wait_online(subscriber, "m")
    assert set(wait_state(subscriber, "m", "values")["quality"].values()) == {"failed"}
    meter.exception = 11  # a gateway in between says that nobody answers
    wait_event(subscriber, "m", "link", state="offline")
