"""Floats that change with every reply, and by which a subscriber can tell that a message is right."""

import random
import struct
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

TOLERANCE = 0.001  # modpoll rounds to three decimals

_ROWS = 4099
_WIDTH = 48
_chance = random.Random(0)
_NOISE = struct.pack(f">{_ROWS * _WIDTH}f", *(_chance.uniform(1, 1000) for _ in range(_ROWS * _WIDTH)))


class Measurement(NamedTuple):
    time: float
    device: int
    values: Sequence[object]


def names(count: int) -> list[str]:
    return [f"value_{number:02}" for number in range(count)]


def reply(device: int, serial: int, count: int) -> bytes:
    """The reply's number, the device's, and then noise that uses every bit, as a meter's values do."""
    row = (131 * device + serial) % _ROWS * 4 * _WIDTH
    return struct.pack(">ff", serial, device) + _NOISE[row : row + 4 * (count - 2)]


def fresh_arrivals(received: Iterable[Measurement], count: int) -> tuple[dict[int, list[float]], int]:
    """When each device's right and new messages came, and how many messages were wrong."""
    arrivals: dict[int, list[float]] = defaultdict(list)
    latest: dict[int, int] = defaultdict(int)
    wrong = 0
    for time, device, values in received:
        serial = _serial_if_right(device, values, count)
        if serial is None:
            wrong += 1
        elif serial > latest[device]:
            latest[device] = serial
            arrivals[device].append(time)
    return arrivals, wrong


def _serial_if_right(device: int, values: Sequence[object], count: int) -> int | None:
    numbers = [value for value in values if isinstance(value, int | float)]
    if len(numbers) != count:
        return None
    serial = round(numbers[0])
    served = struct.unpack(f">{count}f", reply(device, serial, count))
    return serial if all(abs(a - b) <= TOLERANCE for a, b in zip(numbers, served, strict=True)) else None
