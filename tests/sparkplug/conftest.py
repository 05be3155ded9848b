import pytest

from tests.sparkplug.host import Host, Tahu
from tests.support.programs import require
from tests.support.waiting import wait_until

RELAY = {
    "groups": {"values": {"interval": "20ms"}},
    "points": [
        {"name": "trip", "address": 1, "type": "bit", "mask": 1, "event": "trip"},
        {"name": "voltage", "address": 2, "scale": 0.1, "unit": "V", "limits": {"high": 250}},
        {"name": "level", "address": 3, "type": "i16", "invalid": [-32768]},
    ],
    "commands": [
        {"name": "reset", "function": 5, "address": 1, "value": True},
        {"name": "offset", "function": 6, "address": 10, "type": "i16"},
        {"name": "wipe", "function": 5, "address": 3, "value": True},
        {"name": "breaker", "function": 5, "address": 2, "values": {"close": True}, "guarded": True},
    ],
}


@pytest.fixture(scope="module")
def tahu():
    codec = Tahu()
    yield codec
    codec.close()


@pytest.fixture
def host(tahu, request):
    require("mosquitto")
    listening = Host(request.getfixturevalue("subscriber"), tahu)
    yield listening
    listening.heard()  # checks what the test did not look at


@pytest.fixture
def relay(plant):
    device = plant.add("relay", RELAY, allow=["reset", "offset", "breaker"])
    for point, value in {"trip": False, "voltage": 230.1, "level": -5}.items():
        device.set(point, value)
    return device


@pytest.fixture
def set_trip(relay):
    """Gives the bit each value in turn, and returns once the gateway has read the last."""

    def set_each(*values):
        for value in values:
            relay.set("trip", value)
            enough = len(relay.requests) + 3
            wait_until(lambda enough=enough: len(relay.requests) >= enough, "three more polls")

    return set_each


@pytest.fixture
def run_node(run_gateway, plant, host):
    return lambda **keys: run_gateway(plant.site | {"sparkplug": {"group": "plant", **keys}})
