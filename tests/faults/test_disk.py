"""A disk that is full, a journal that is damaged, and an SD card that is to be spared."""

import resource
import time

import pytest

from tests.support.slave_relay import VOLTAGE
from tests.support.waiting import wait_until


def limit_files(station, size):
    """As on a full disk, no file of this process can be written beyond that size."""
    resource.prlimit(station.gateway.pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))


def wait_for_own_alarm(station, point, since=0):
    wait_until(lambda: point in station.raised("_gateway", "alarm"), f"the alarm {point}")
    station.mqtt.wait_for(
        "+/+/_gateway/alarms", lambda m: point in [alarm["point"] for alarm in m.json["alarms"]], since=since
    )


def files_of(station):
    state = station.gateway.folder / "state"
    return {file.name: (file.stat().st_size, file.stat().st_mtime_ns) for file in state.iterdir()}


@pytest.mark.parametrize("log_fails_too", [False, True])
def test_a_full_disk(station, log_fails_too):
    slave = station.add("rtu")
    station.start()
    operate = station.select("rtu", 1)
    limit_files(station, 0 if log_fails_too else files_of(station)["journal.db-wal"][0])

    assert station.status_of("rtu", "switch", operate) == "rejected"  # the first to meet the full disk
    wait_for_own_alarm(station, "_journal")
    station.trip("rtu", "fast_0")
    assert station.mqtt.command("rtu", "switch", {"value": 1})["code"] == "journal"
    assert station.mqtt.command("rtu", "write_6", {"id": "a"})["code"] == "journal"
    assert not slave.writes

    limit_files(station, resource.RLIM_INFINITY)
    wait_until(lambda: station.events("_gateway", "alarm", "cleared"), "the journal to recover")
    assert station.status_of("rtu", "switch", station.select("rtu", 2)) == "ok"
    station.gateway.kill()
    station.start_again()
    station.assert_nothing_false("rtu")  # what was held in memory has reached the disk
    assert [event["seq"] for event in station.events()] == list(range(1, len(station.events()) + 1))


def test_a_damaged_journal_is_kept_and_reported(station):
    slave = station.add("rtu")
    station.start()
    assert station.gateway.stop() == 0
    state = station.gateway.folder / "state"
    damaged = b"\xa5" * 4096 + (state / "journal.db").read_bytes()[4096:]
    (state / "journal.db").write_bytes(damaged)
    station.relays["rtu"].latch("fast_0")

    station.start_again()
    wait_for_own_alarm(station, "_journal_damaged")
    station.assert_nothing_false("rtu")
    assert [file.read_bytes() for file in state.glob("journal.damaged-*.db")] == [damaged]
    events = station.events()
    assert len({(event["epoch"], event["seq"]) for event in events}) == len(events)
    # A new journal has taken its place, so the intent of a guarded command can be recorded again.
    assert station.status_of("rtu", "switch", station.select("rtu", 1)) == "ok"
    assert len(slave.writes) == 1


def test_a_damaged_journal_that_cannot_be_replaced(station, tmp_path):
    slave = station.add("rtu")
    state = tmp_path / "state"
    (state / "journal.db").mkdir(parents=True)
    station.site["state_dir"] = state
    station.start()

    wait_for_own_alarm(station, "_journal")
    station.assert_nothing_false("rtu")
    assert station.mqtt.command("rtu", "switch", {"value": 1})["code"] == "journal"
    assert not slave.writes


def test_without_events_nothing_is_written(station):
    slave, relay = station.add("rtu"), station.relays["rtu"]
    slave.hook = lambda _: relay.holding.update({VOLTAGE: len(slave.requests)})
    station.start()
    station.trip("rtu", "fast_0")

    def written():
        return files_of(station), station.gateway.output

    # The broker's receipts reach the disk a second after the last event; then it has to stay untouched.
    last, since, mark = written(), time.monotonic(), station.mqtt.mark()
    deadline = since + 15
    while time.monotonic() < since + 3:
        assert time.monotonic() < deadline, "it keeps writing"
        station.wait_polls("rtu", 2)
        if (now := written()) != last:
            last, since, mark = now, time.monotonic(), station.mqtt.mark()
    assert len(station.mqtt.received("+/+/rtu/state/meter", since=mark)) > 3
