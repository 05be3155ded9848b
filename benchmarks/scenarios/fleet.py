"""Many TCP devices whose every value changes: what a delivered value costs."""

import math
import time

from benchmarks import values
from benchmarks.arithmetic import share_delivered
from benchmarks.peers.peer import FullPeer
from benchmarks.report.results import Figures
from benchmarks.rig.bench import Bench
from benchmarks.rig.devices import METER_FLOATS, Meter
from benchmarks.scenarios import tcp

VALUES_PER_SECOND = 20_000

_WARM_UP = 4.0


def run(bench: Bench, peer: FullPeer, seconds: float, size: int) -> Figures:
    interval = size * METER_FLOATS / VALUES_PER_SECOND
    numbers = range(1, size + 1)
    network = tcp.open_network(bench, map(Meter, numbers))
    program = peer.start_on_network(bench, network.ports, interval)
    tcp.warm_up(network, program, _WARM_UP)

    start = time.time()
    end = start + seconds
    cost = tcp.cost(bench, network, program, end)

    arrivals, wrong = values.fresh_arrivals(peer.measurements(bench.messages()), METER_FLOATS)
    delivered = METER_FLOATS * sum(start <= at < end for times in arrivals.values() for at in times)
    return {
        **cost,
        "delivered": share_delivered([arrivals[number] for number in numbers], start, end, interval),
        "cpu_per_value": cost["cpu"] * seconds / delivered if delivered else math.inf,
        "wrong": wrong,
    }
