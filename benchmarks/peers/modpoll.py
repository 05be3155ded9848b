"""modpoll, from PyPI. It needs an older pymodbus, and so an environment of its own."""

import json
import subprocess
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from benchmarks import values
from benchmarks.floor import BAUD
from benchmarks.peers.peer import TIMEOUT, of_devices
from benchmarks.rig import devices
from benchmarks.rig.bench import HOST, Bench, Message
from benchmarks.rig.process import Process, find
from benchmarks.trips import Trip, rising_bits
from benchmarks.values import Measurement


class Modpoll:
    name = "modpoll"

    def __init__(self, binary: str) -> None:
        self._binary = find(binary)

    def version(self) -> str:
        printed = subprocess.run([self._binary, "--version"], capture_output=True, text=True).stdout
        return printed.split()[-1].removeprefix("v")

    def start_on_line(self, bench: Bench, port: str, units: Sequence[int], one_is_dead: bool) -> Process:
        """It has one rate, and publishes after each file. So the order of the files is the schedule."""
        trip_round = [bench.write(f"trip{unit}.csv", _trip_word(unit)) for unit in units]
        files: list[Path] = []
        for unit in units:
            files += [*trip_round, bench.write(f"values{unit}.csv", _floats(unit))]
        command = [
            *(self._binary, "--daemon", "--loglevel", "ERROR", "--rate", 0, "--interval", 0),
            *("--serial", port, "--serial-baud", BAUD, "--timeout", TIMEOUT),
            *("--mqtt-version", "5.0"),  # under 3.1.1 it fails to connect
            *("--mqtt-host", HOST, "--mqtt-port", bench.port, "--config", *files),
        ]
        return bench.start("modpoll", command)

    def trips(self, messages: Iterable[Message]) -> Iterator[Trip]:
        words = of_devices(messages, "_trip/data")
        return rising_bits((time, unit, json.loads(payload)["word"]) for time, unit, payload in words)

    def measurements(self, messages: Iterable[Message]) -> Iterator[Measurement]:
        for time, device, payload in of_devices(messages, "_values/data"):
            yield Measurement(time, device, list(json.loads(payload).values()))


def _trip_word(unit: int) -> str:
    address = devices.TRIP_ADDRESS
    return (
        f"device,d{unit}_trip,{unit}\npoll,holding_register,{address},1,BE_BE\nref,word,{address},uint16,r\n"
    )


def _floats(unit: int) -> str:
    address, count = devices.VALUES_ADDRESS, devices.RELAY_FLOATS
    rows = [f"device,d{unit}_values,{unit}", f"poll,holding_register,{address},{2 * count},BE_BE"]
    rows += (f"ref,{name},{address + 2 * place},float32,r" for place, name in enumerate(values.names(count)))
    return "\n".join(rows)
