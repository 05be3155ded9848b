"""The real gateway between Mosquitto and scripted relays, each on a bus of its own that has its name.

Several transports share one process and run side by side, since these tests mostly wait.
"""

import json
import os
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path

from prometheus_client.parser import text_string_to_metric_families

from tests.support.ports import free_port
from tests.support.slave import Slave
from tests.support.slave_relay import COMMANDS, FAST, MEASURED, PROFILE, Relay
from tests.support.waiting import wait_until

MEGABYTE = 1 << 20


class Station:
    def __init__(self, broker, mqtt, run_gateway, folder):
        self.broker, self.mqtt = broker, mqtt
        self.slaves, self.relays = {}, {}
        self.site = {"buses": {}, "devices": {}}
        self.gateway = None
        self._run_gateway, self._folder = run_gateway, folder
        self._http_port = free_port()
        self._scraping = threading.Lock()  # scrapes that overlap share the text of the first

    def add(self, name, kind=None, *, profile=PROFILE, **bus):
        """`kind` is the name, unless it is given. Returns the slave."""
        self.relays[name] = Relay()
        slave = self.slaves[name] = Slave(kind or name, {1: self.relays[name]})
        path = self._folder / f"{name}.yaml"
        path.write_text(json.dumps(profile))
        self.site["buses"][name] = slave.bus(**{"timeout": 5, **bus})
        self.site["devices"][name] = {"bus": name, "unit": 1, "profile": path, "allow": COMMANDS}
        return slave

    def start(self, *, metrics=False, absent=(), **options):
        """Returns once each device that is not `absent` is being polled."""
        if metrics:
            self.site["http"] = {"listen": f"127.0.0.1:{self._http_port}"}
        self.gateway = self._run_gateway(self.site, **options)
        for name in self.slaves.keys() - absent:
            self.wait_available(name)
            for group in PROFILE["groups"]:
                self.mqtt.wait_for(f"+/+/{name}/state/{group}")

    def start_again(self):
        """After a stop or a kill."""
        self.mqtt.wait_for("+/+/status", lambda _: self.mqtt.received("+/+/status")[-1].text == "offline")
        mark = self.mqtt.mark()
        self.gateway.start()
        for name in self.slaves:
            self.wait_available(name, since=mark)

    def side_by_side(self, scenario):
        """Runs `scenario(name, slave)` for every bus."""
        with ThreadPoolExecutor(len(self.slaves)) as pool:
            runs = {name: pool.submit(scenario, name, slave) for name, slave in self.slaves.items()}
        for name, run in runs.items():
            if error := run.exception():
                error.add_note(f"on the bus {name}")
                raise error

    def wait_available(self, name, since=0):
        self.mqtt.wait_for(f"+/+/{name}/availability", lambda m: m.text == "online", since=since)

    def wait_lost(self, name):
        wait_until(lambda: self.events(name, "link", "offline"), f"{name} to be given up")

    def wait_polls(self, name, count, address=FAST):
        requests = self.slaves[name].requests
        mark = len(requests)
        wait_until(lambda: sum(x.address == address for x in requests[mark:]) >= count, f"polls of {name}")

    def events(self, name="", kind="", state=""):
        """Those that the broker has taken, each once."""
        wanted = {key: text for key, text in (("device", name), ("kind", kind), ("state", state)) if text}
        return [event for event in self.broker.events if wanted.items() <= event.items()]

    def raised(self, name, kind="trip"):
        return [event["point"] for event in self.events(name, kind, "raised")]

    def trip(self, name, stage):
        """Returns once the broker has the trip, and with it every earlier event."""
        self.relays[name].latch(stage)
        wait_until(lambda: stage in self.raised(name), f"the trip {stage} of {name}")

    def select(self, name, value, **more):
        """The payload that makes the guarded `switch` operate."""
        selected = self.mqtt.command(name, "switch", {"value": value, **more})
        assert selected["status"] == "selected", selected
        return {"value": value, "token": selected["token"], **more}

    def status_of(self, name, command, payload="{}"):
        return self.mqtt.command(name, command, payload)["status"]

    def assert_nothing_false(self, name):
        """Every value ever published was the device's or null, and the trips are those that it latched."""
        self.trip(name, "slow_15")
        latched = [stage for _, stage in self.relays[name].latched]
        assert sorted(self.raised(name)) == sorted(latched)
        for message in self.mqtt.received(f"+/+/{name}/state/+"):
            for point, value in message.json["points"].items():
                if point in MEASURED:
                    assert value in (MEASURED[point], None), message
                elif value is True:
                    assert point in latched, message

    def assert_events_are_in_order(self):
        """Without a gap, and with every repeat the same as the first."""
        events = self.broker.events
        assert [event["seq"] for event in events] == list(range(1, len(events) + 1))
        assert len({event["epoch"] for event in events}) == 1
        by_id = {event["id"]: event for event in events}
        assert all(by_id.get(event["id"], event) == event for _, event in list(self.broker.accepted))

    def metric(self, name, **labels):
        with self._scraping, closing(HTTPConnection("127.0.0.1", self._http_port, timeout=20)) as connection:
            connection.request("GET", "/metrics")
            text = connection.getresponse().read().decode()
        samples = (sample for family in text_string_to_metric_families(text) for sample in family.samples)
        return sum(
            sample.value
            for sample in samples
            if sample.name == f"scada_gateway_{name}" and labels.items() <= sample.labels.items()
        )

    def errors(self, bus, cause):
        return self.metric("bus_errors_total", bus=bus, cause=cause)

    @property
    def proc(self):
        return Path(f"/proc/{self.gateway.pid}")

    @property
    def memory(self):
        """Resident, in bytes."""
        return int((self.proc / "statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")

    @property
    def cpu_seconds(self):
        fields = (self.proc / "stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    def close(self):
        for slave in self.slaves.values():
            slave.close()
