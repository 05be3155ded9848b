"""A device's decoded values, for people and for scripts."""

import asyncio
from typing import Any

from gateway.commissioning.errors import Failure
from gateway.commissioning.read import Snapshot, choose, read_device
from gateway.commissioning.terminal import show_json, spelled, tell
from gateway.polling.bus import Trace
from gateway.polling.reading import Reading
from gateway.profile.model import Point
from gateway.profile.show import print_table
from gateway.site.model import Bus, Device
from gateway.vocabulary import timestamp


def show_values(
    device: Device, bus: Bus, groups: list[str], points: list[str], trace: Trace | None, as_json: bool
) -> None:
    snapshot = asyncio.run(read_device(device, bus, choose(device.profile, groups, points), trace))
    if as_json:
        show_json(_as_json(snapshot))
    else:
        for group, members in snapshot.groups.items():
            print_table(f"{device.name}: {group}", [_row(point, snapshot.reading) for point in members])
    for problem in snapshot.problems:
        tell(problem)
    if not snapshot.is_complete:
        raise Failure(
            f"{len(snapshot.reading.quality)} of {len(snapshot.reading.values)} points have no value"
        )


def _as_json(snapshot: Snapshot) -> dict[str, Any]:
    points = [point for members in snapshot.groups.values() for point in members]
    return {
        "device": snapshot.device.name,
        "ts": timestamp(snapshot.ts),
        "identity": snapshot.identity,
        "points": {point.name: snapshot.reading.values[point.name] for point in points},
        "quality": snapshot.reading.quality,
        "units": {point.name: point.unit for point in points if point.unit},
    }


def _row(point: Point, reading: Reading) -> dict[str, str]:
    value = reading.values[point.name]
    return {
        "name": point.name,
        "value": "-" if value is None else spelled(value),
        "unit": point.unit,
        "quality": reading.quality.get(point.name, ""),
        "description": point.description,
    }
