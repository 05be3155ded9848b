"""Fifty MRA4s at their defaults on TCP, whose replies never change."""

import time

from benchmarks.peers import scada_gateway
from benchmarks.peers.peer import Peer
from benchmarks.report.results import Figures
from benchmarks.rig.bench import Bench
from benchmarks.rig.devices import Shipped
from benchmarks.scenarios import tcp
from gateway.plan.planner import plan
from gateway.profile.load import load_profile

_PROFILE = "highprotec-mra4"
_RELAYS = 50
_WARM_UP = 5.0


def run(bench: Bench, peer: Peer, seconds: float) -> Figures:
    network = tcp.open_network(bench, (Shipped(_PROFILE, time.time(), frozen=True) for _ in range(_RELAYS)))
    program = scada_gateway.start_tcp(bench, dict.fromkeys(network.ports, _PROFILE))
    tcp.warm_up(network, program, _WARM_UP)
    cost = tcp.cost(bench, network, program, time.time() + seconds)
    return {**cost, "polled": cost["requests_per_second"] / (_RELAYS * _planned_rate())}


def _planned_rate() -> float:
    """Requests a second. A gateway that fell behind it would look cheap."""
    profile = load_profile(_PROFILE)
    return sum(
        len(plan(profile, (p for p in profile.points.values() if p.group == name), False)) / group.interval
        for name, group in profile.groups.items()
        if not isinstance(group.interval, str)
    )
