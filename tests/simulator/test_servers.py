"""The simulator as a master that we did not write sees it."""

import os
import re
import select
import socket
import subprocess

import pytest

from tests.support.ports import is_listening
from tests.support.programs import require
from tests.support.waiting import TIMEOUT

PROFILE = {"points": [{"name": "level", "address": 0x6B}]}


def mbpoll(bus, options, *values):
    if bus["type"] == "tcp":
        where = ["-m", "tcp", "-p", str(bus["port"]), bus["host"]]
    else:
        where = ["-m", "rtu", "-b", str(bus["baud"]), "-P", "none", "-s", "2", bus["port"]]
    command = [require("mbpoll"), "-0", "-1", "-o", "10", *options.split(), *where, *values]
    done = subprocess.run(command, capture_output=True, text=True, timeout=TIMEOUT)
    return re.findall(r"^\[\d+\]:\s+(\S+)", done.stdout, re.MULTILINE) or done.stderr + done.stdout


@pytest.mark.parametrize("bus_type", ["tcp", "rtu"])
def test_mbpoll_reads_two_units_and_acknowledges_a_trip(plant, bus_type):
    relay = plant.add("feeder", "highprotec-mri4", bus=bus_type)
    plant.add("busbar", "highprotec-mru4", bus=bus_type)
    bus = plant.site["buses"][bus_type]
    relay.set("current_l1", 412.5)

    assert mbpoll(bus, "-a 1 -r 5000") == ["1000"]
    assert mbpoll(bus, "-a 2 -r 5000") == ["1001"]
    assert mbpoll(bus, "-t 3:float -B -r 20100") == ["412.5"]
    assert "Illegal data address" in mbpoll(bus, "-t 3 -r 20101")
    assert "Illegal data address" in mbpoll(bus, "-r 50000 -c 4")
    assert "Illegal function" in mbpoll(bus, "-t 1 -r 0")

    relay.trip()
    relay.clear_fault()
    assert mbpoll(bus, "-t 4:hex -r 1") == ["0x2204"]
    assert "Written 1" in mbpoll(bus, "-t 0 -r 22002", "1")
    assert mbpoll(bus, "-t 4:hex -r 1") == ["0x0004"]
    assert [write.command for write in relay.writes] == ["acknowledge"]


def test_rtu_over_tcp_and_its_return_on_the_same_port(plant):
    plant.add("tank", PROFILE, bus="rtu_over_tcp", unit=0x11)
    port = plant.servers["rtu_over_tcp"].port
    plant.unplug("rtu_over_tcp")
    assert not is_listening(port)
    plant.plug("rtu_over_tcp")
    with socket.create_connection(("127.0.0.1", port), TIMEOUT) as master:
        master.sendall(bytes.fromhex("11 03 006B 0003 7687"))
        assert master.recv(100) == bytes.fromhex("11 83 02 C134")


def test_ascii_on_a_pty_that_was_plugged_in_again(plant):
    plant.add("tank", PROFILE, bus="ascii", unit=0x11).set("level", 0x022B)
    plant.unplug("ascii")
    plant.plug("ascii")
    port = os.open(plant.site["buses"]["ascii"]["port"], os.O_RDWR | os.O_NOCTTY)
    try:
        os.write(port, b":1103006B000180\r\n")
        assert select.select([port], [], [], TIMEOUT)[0]
        assert os.read(port, 100) == b":110302022BBD\r\n"
    finally:
        os.close(port)
