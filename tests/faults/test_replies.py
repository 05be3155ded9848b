"""Replies that are late, spoilt or lost."""

import threading

from tests.support.slave import Exchange
from tests.support.slave_relay import CURRENT, FAST, VOLTAGE
from tests.support.waiting import wait_until

KINDS = ["rtu", "ascii", "rtu_over_tcp", "tcp"]
TIMEOUT = 0.5


def take_time(exchange):
    """Two replies back to back give each other away. With a pause between them, each passes for the next."""
    exchange.delay(0.01)


def strike(slave, fault, when):
    """Applies the fault to the next such request, and returns once another request has followed."""
    struck = []
    slave.once(lambda x: (fault(x), struck.append(len(slave.requests))), when)
    wait_until(lambda: struck and len(slave.requests) > struck[0], "the fault")


def reading(address):
    return lambda x: x.address == address and x.count == 1 and x.function == 3


def test_a_late_reply_never_appears_under_another_point(station):
    for kind in KINDS:
        station.add(kind, timeout=TIMEOUT).hook = take_time
    station.start(metrics=True)

    def scenario(name, slave):
        for address in (VOLTAGE, CURRENT, FAST):
            # The slave holds the reply until the next request is on the wire, where it does most harm.
            strike(slave, Exchange.overdue, reading(address))
            station.wait_polls(name, 2, VOLTAGE)
        station.assert_nothing_false(name)
        assert station.errors(name, "timeout") >= 3
        assert station.errors(name, "late") >= 3

    station.side_by_side(scenario)


def test_a_device_that_falls_several_replies_behind(station):
    for kind in KINDS:
        station.add(kind, timeout=TIMEOUT).hook = take_time
    station.start()

    def scenario(name, slave):
        release, mark = threading.Event(), station.mqtt.mark()
        slave.once(lambda x: x.delay(release), reading(VOLTAGE))
        station.wait_lost(name)
        station.relays[name].latch("fast_0")
        release.set()
        station.wait_available(name, since=mark)
        station.wait_polls(name, 2, VOLTAGE)
        station.assert_nothing_false(name)

    station.side_by_side(scenario)


def test_a_reply_that_is_owed_to_the_process_before(station):
    slave = station.add("rtu")
    station.start()
    struck = []
    slave.once(lambda x: struck.append(x.overdue()), reading(VOLTAGE))
    wait_until(lambda: struck, "the request")
    station.gateway.kill()
    slave.hook = take_time
    station.start_again()
    station.wait_polls("rtu", 3, VOLTAGE)
    station.assert_nothing_false("rtu")


SPOILT_READS = [
    (lambda x: x.noise(b"\x01\x03\x02\xff"), "noise"),
    (Exchange.corrupt, "crc"),
    (lambda x: x.mangle(lambda frame: frame[: len(frame) // 2]), "malformed"),
    (lambda x: x.replace(pdu=b"\3\1\xff"), "malformed"),
    (lambda x: x.replace(unit=2, pdu=b"\3\2\xff\xff"), "wrong_unit"),
]


def can_show(name, cause):
    return (name, cause) != ("tcp", "crc")  # Modbus TCP has no checksum of its own


def test_spoilt_replies_give_no_wrong_value_and_are_counted_by_cause(station):
    for kind in KINDS:
        station.add(kind, timeout=TIMEOUT)
    station.start(metrics=True)

    def scenario(name, slave):
        for fault, cause in SPOILT_READS:
            if can_show(name, cause):
                before = station.errors(name, cause)
                strike(slave, fault, reading(FAST))
                station.wait_polls(name, 2, VOLTAGE)
                assert station.errors(name, cause) > before, cause
        slave.hook = lambda x: x.fragment(1)  # from here on, every reply comes byte by byte
        station.assert_nothing_false(name)
        assert station.status_of(name, "write_16") == "ok"

    station.side_by_side(scenario)


SPOILT_CONFIRMATIONS = [
    ("write_5", lambda x: x.replace(pdu=x.pdu[:3] + b"\0\0"), "wrong_echo"),
    ("write_6", lambda x: x.replace(pdu=b"\6\0\1" + x.pdu[3:]), "wrong_echo"),
    ("write_16", lambda x: x.replace(pdu=x.pdu[:3] + b"\0\2"), "wrong_echo"),
    ("write_15", lambda x: x.replace(unit=2), "wrong_unit"),
    ("write_6", Exchange.corrupt, "crc"),
    ("write_5", lambda x: x.mangle(lambda frame: frame[: len(frame) // 2]), "malformed"),
]


def test_a_spoilt_confirmation_is_never_ok(station):
    for kind in KINDS:
        station.add(kind, timeout=TIMEOUT)
    station.start(metrics=True)

    def scenario(name, slave):
        cases = [case for case in SPOILT_CONFIRMATIONS if can_show(name, case[2])]
        for command, fault, cause in cases:
            before = station.errors(name, cause)
            slave.once(fault, lambda x: x.is_write)
            assert station.status_of(name, command) == "unknown", (command, cause)
            assert station.errors(name, cause) > before, cause
            station.wait_polls(name, 1, VOLTAGE)
        assert len(slave.writes) == len(cases)

    station.side_by_side(scenario)


def test_an_echo_is_no_confirmation(station):
    for kind in ("rtu", "ascii", "rtu_over_tcp"):
        station.add(kind, timeout=TIMEOUT).echo = True
    station.add("declared", "rtu", timeout=TIMEOUT, echo=True).echo = True
    station.add("empty", "rtu", timeout=TIMEOUT).echo = True
    station.slaves["empty"].units.clear()
    station.start(absent={"empty"})

    def scenario(name, slave):
        if name == "empty":
            station.wait_lost(name)
            assert station.status_of(name, "write_5") == "rejected"
            assert not slave.writes
            assert not station.events(name, "link", "online")
            return
        assert station.status_of(name, "write_5") == "ok"
        for function in (5, 6, 15, 16):  # the device is gone just as the write goes out
            slave.once(Exchange.ignore, lambda x: x.is_write)
            assert station.status_of(name, f"write_{function}") == "unknown"
            station.wait_polls(name, 1, VOLTAGE)
        slave.units.clear()
        assert station.status_of(name, "write_5") in ("unknown", "rejected")

    station.side_by_side(scenario)


def test_a_write_whose_reply_is_lost_is_unknown_and_sent_once(station):
    for kind in KINDS:
        station.add(kind, timeout=TIMEOUT)
    station.start()

    def scenario(name, slave):
        faults = [Exchange.drop, Exchange.overdue, *([] if slave.is_serial else [Exchange.disconnect])]
        for count, fault in enumerate(faults, 1):
            operate = station.select(name, count, id=f"order-{count}")
            slave.once(fault, lambda x: x.is_write)
            assert station.status_of(name, "switch", operate) == "unknown"
            station.wait_polls(name, 2, VOLTAGE)
            assert station.status_of(name, "switch", operate) == "unknown"  # the sender tries again
            station.wait_polls(name, 2)
            assert [x.carried_out for x in slave.writes] == [True] * count

    station.side_by_side(scenario)
