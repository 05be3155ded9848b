"""What the scenarios on the RS485 line share."""

import time
from collections.abc import Iterable, Sequence
from itertools import pairwise

from benchmarks.arithmetic import percentile
from benchmarks.floor import Floor
from benchmarks.report.results import Figures
from benchmarks.rig.bench import Bench
from benchmarks.rig.devices import READ_TRIP
from benchmarks.rig.line import Line
from benchmarks.rig.process import Process, RigError
from benchmarks.trips import Trip, match

UNITS = range(1, 9)

_PATIENCE = 30.0
_DELIVERY = 0.5


def open_line(bench: Bench) -> Line:
    line = Line()
    bench.callback(line.close)
    return line


def await_master(line: Line, program: Process) -> None:
    deadline = time.time() + _PATIENCE
    while not line.log:
        program.check()
        if time.time() > deadline:
            raise RigError(f"no request came; see {program.output}")
        line.serve(time.time() + 0.1)


def serve_to_the_end(line: Line, program: Process, end: float) -> None:
    """Goes on until every trip word has been read once more, so that a slow program loses no trip."""
    line.serve(end)
    before = len(line.log)
    while time.time() < end + _PATIENCE:
        line.serve(time.time() + _DELIVERY)
        program.check()
        if {each.unit for each in line.log[before:] if each.request == READ_TRIP} >= set(UNITS):
            break
    line.serve(time.time() + _DELIVERY)


def trip_figures(line: Line, floor: Floor, happened: Sequence[Trip], seen: Iterable[Trip]) -> Figures:
    latencies, false = match(happened, seen)
    return {"latencies": latencies, "false_trips": false, "load": floor.load, **line_figures(line)}


def line_figures(line: Line) -> Figures:
    early = [(before, each) for before, each in pairwise(line.log) if each.early]
    return {
        "frames": len(line.log),
        "early": len(early),
        # A master that gave up on a stalled line looks early too. This tells the two apart.
        "first_early": [{"by": each.early, "after_overrun": before.overrun} for before, each in early[:5]],
        "overrun_p99": percentile((each.overrun for each in line.log), 0.99),
    }
