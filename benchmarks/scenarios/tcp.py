"""What the scenarios on Modbus TCP share."""

import time
from collections.abc import Iterable

from benchmarks.report.results import Figures
from benchmarks.rig.bench import Bench
from benchmarks.rig.devices import Device
from benchmarks.rig.network import Network
from benchmarks.rig.process import Process, RigError

_PATIENCE = 120.0


def open_network(bench: Bench, devices: Iterable[Device]) -> Network:
    network = Network(devices)
    bench.callback(network.close)
    return network


def warm_up(network: Network, program: Process, seconds: float) -> None:
    """Serves for so long after every device has had its first request."""
    deadline = time.time() + _PATIENCE
    while len(network.asked) < len(network.ports):
        program.check()
        if time.time() > deadline:
            raise RigError(f"some devices were never asked; see {program.output}")
        network.serve(time.time() + 0.05)
    network.serve(time.time() + seconds)


def cost(bench: Bench, network: Network, program: Process, until: float) -> Figures:
    """Serves until then. CPU is in cores."""
    start, requests = time.time(), network.requests
    own, rig = program.cpu_seconds(), bench.cpu_seconds()
    network.serve(until)
    seconds = time.time() - start
    return {
        "cpu": (program.cpu_seconds() - own) / seconds,
        "rig_cpu": (bench.cpu_seconds() - rig) / seconds,
        "memory": program.resident_bytes(),
        "requests_per_second": (network.requests - requests) / seconds,
    }
