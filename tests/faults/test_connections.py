"""Adapters that vanish, and TCP devices with habits."""

import os
import socket
import time

from tests.support.slave_relay import PROFILE
from tests.support.waiting import wait_until

SOCKETS = ["tcp", "rtu_over_tcp"]


def links(station, name):
    return [event["state"] for event in station.events(name, "link")]


def test_an_adapter_that_is_unplugged_and_comes_back(station):
    slave = station.add("rtu")
    station.start(metrics=True)

    def terminals():
        paths = [os.path.realpath(fd) for fd in (station.proc / "fd").iterdir()]
        return [path for path in paths if path.startswith("/dev/pts/")]

    assert len(terminals()) == 1
    slave.unplug()
    station.wait_lost("rtu")
    assert terminals() == []
    station.relays["rtu"].latch("fast_0")

    cpu, mark = station.cpu_seconds, station.mqtt.mark()
    time.sleep(1.5)  # the span that is measured
    assert station.cpu_seconds - cpu < 0.15
    assert station.errors("rtu", "link_down") > 0

    slave.plug()
    station.wait_available("rtu", since=mark)
    station.assert_nothing_false("rtu")
    assert terminals() == [os.path.realpath(slave.port)]
    assert links(station, "rtu") == ["online", "offline", "online"]
    assert station.status_of("rtu", "write_5") == "ok"


def test_a_half_open_connection_is_replaced(station):
    for kind in SOCKETS:
        station.add(kind, timeout=1).max_clients = 1  # so the old one has to be closed first
    station.start()

    def scenario(name, slave):
        slave.freeze()
        station.trip(name, "fast_0")
        station.wait_polls(name, 10)
        station.assert_nothing_false(name)
        assert (slave.connections, slave.clients) == (2, 1)
        assert links(station, name) == ["online"]

    station.side_by_side(scenario)


def test_a_device_that_closes_idle_sockets_stays_online(station):
    seldom = PROFILE | {"groups": {group: {"interval": "500ms"} for group in PROFILE["groups"]}}
    for kind in SOCKETS:
        station.add(kind, profile=seldom).idle_timeout = 0.2
    station.start()

    def scenario(name, slave):
        wait_until(lambda: slave.connections >= 4 and not slave.clients, "the socket to be closed often")
        slave.idle_timeout = None
        assert station.status_of(name, "write_5") == "ok"
        station.assert_nothing_false(name)
        assert len(slave.writes) == 1
        assert links(station, name) == ["online"]
        assert not station.mqtt.received(f"+/+/{name}/state/+", lambda m: m.json["quality"])

    station.side_by_side(scenario)


def test_a_device_that_allows_one_client(station):
    others = {}
    for kind in SOCKETS:
        slave = station.add(kind)
        slave.max_clients = 1
        others[kind] = socket.create_connection(("127.0.0.1", slave.port))
    station.start(absent=SOCKETS)

    def scenario(name, slave):
        with others[name]:
            station.wait_lost(name)
            wait_until(lambda: slave.connections >= 5, "several tries")
        station.wait_available(name)
        connections = slave.connections
        assert station.status_of(name, "switch", station.select(name, 1)) == "ok"
        station.wait_polls(name, 10)
        station.assert_nothing_false(name)
        assert slave.connections == connections
        assert links(station, name) == ["offline", "online"]

    station.side_by_side(scenario)


def test_a_device_that_needs_a_pause_after_connecting(station):
    for kind in SOCKETS:
        station.add(kind, connect_pause=0.8).deaf_for = 0.3
        station.add(f"untold_{kind}", kind, timeout=0.8).deaf_for = 0.3
    station.start()

    def scenario(name, slave):
        slave.hang_up()
        station.trip(name, "fast_0")
        station.wait_polls(name, 5)
        station.assert_nothing_false(name)
        assert slave.connections == 2
        assert links(station, name) == ["online"]

    station.side_by_side(scenario)
