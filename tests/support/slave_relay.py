"""A unit for the scripted slave that latches trips, and the profile that describes it.

    relay = slave.units[1] = Relay()
    relay.latch("fast_3")       # stays set until `acknowledge` is written
    relay.latched               # its own record: (time.monotonic(), stage)

Every polled request has a reply of the same length, and the measurements have most bits set, so a reply that
is taken for another request's shows as a wrong value or as a false trip. `acknowledge` and the guarded
`switch` take a number, so that the slave's record tells which command each write came from.
"""

import threading
import time

from tests.support.slave_protocol import Unit

FAST, SLOW, VOLTAGE, CURRENT, ACKNOWLEDGE, SWITCH, SETPOINT = range(0, 70, 10)
MEASURED = {"voltage": 0xFFFE, "current": 0x7FFF}
STAGES = {
    f"{group}_{bit}": (address, 1 << bit)
    for group, address in (("fast", FAST), ("slow", SLOW))
    for bit in range(16)
}

PROFILE = {
    "groups": {
        "fast": {"interval": "50ms", "priority": "high"},
        "slow": {"interval": "200ms"},
        "meter": {"interval": "100ms"},
        "position": {"interval": "10m"},
    },
    "points": [
        *(
            {"name": name, "group": name[:4], "address": address, "type": "bit", "mask": mask}
            | {"event": "trip", "ack": True}
            for name, (address, mask) in STAGES.items()
        ),
        {"name": "voltage", "group": "meter", "address": VOLTAGE},
        {"name": "current", "group": "meter", "address": CURRENT},
        {"name": "position", "group": "position", "address": SWITCH},
    ],
    "commands": [
        {"name": "acknowledge", "function": 16, "address": ACKNOWLEDGE},
        {"name": "switch", "function": 16, "address": SWITCH, "guarded": True}
        | {"readback": {"point": "position"}},
        *({"name": f"write_{n}", "function": n, "address": SETPOINT, "value": True} for n in (5, 15)),
        *({"name": f"write_{n}", "function": n, "address": SETPOINT, "value": 7} for n in (6, 16)),
    ],
}
COMMANDS = [command["name"] for command in PROFILE["commands"]]


class Relay(Unit):
    def __init__(self):
        holding = dict.fromkeys((FAST, SLOW, ACKNOWLEDGE, SWITCH, SETPOINT), 0)
        holding |= {VOLTAGE: MEASURED["voltage"], CURRENT: MEASURED["current"]}
        super().__init__(holding=holding, coils={SETPOINT: False})
        self.latched = []
        self._lock = threading.Lock()

    def latch(self, stage):
        address, mask = STAGES[stage]
        with self._lock:
            if not self.holding[address] & mask:
                self.latched.append((time.monotonic(), stage))
                self.holding[address] |= mask

    def serve(self, pdu):
        with self._lock:
            if pdu[0] == 16 and int.from_bytes(pdu[1:3], "big") == ACKNOWLEDGE:
                self.holding[FAST] = self.holding[SLOW] = 0
            return super().serve(pdu)
