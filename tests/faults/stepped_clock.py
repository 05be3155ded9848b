"""The gateway on a wall clock that can be stepped, while the machine's and the monotonic one run on.

clock = SteppedClock(folder)
GatewayProcess(site, program=clock.program)
clock.offset = -3600
"""

import mmap
import runpy
import sys
import time
from pathlib import Path

HOUR = 3600


class SteppedClock:
    """The offset, in seconds, lies in a file that both processes map."""

    def __init__(self, folder):
        self.path = Path(folder, "clock")
        if not self.path.exists():
            self.path.write_bytes(bytes(8))
        with self.path.open("r+b") as file:
            self._shared = memoryview(mmap.mmap(file.fileno(), 8)).cast("q")

    @property
    def offset(self):
        return self._shared[0]

    @offset.setter
    def offset(self, seconds):
        self._shared[0] = seconds

    @property
    def program(self):
        return [sys.executable, "-m", __name__, self.path.parent]


def launch():
    """Takes the clock's folder off the command line, and gives the rest to the gateway."""
    clock, real, real_ns = SteppedClock(sys.argv.pop(1)), time.time, time.time_ns
    time.time = lambda: real() + clock.offset
    time.time_ns = lambda: real_ns() + clock.offset * 10**9
    runpy.run_module("gateway", run_name="__main__")


if __name__ == "__main__":
    launch()
