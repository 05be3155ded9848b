"""The metrics of the node and its devices, with their names, types and aliases. Pure."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias
from zlib import crc32

from gateway.profile.model import Command, Point, Profile
from gateway.site.model import Device
from gateway.sparkplug.datatypes import DataType, is_button, type_of_command, type_of_field, type_of_point
from gateway.vocabulary import CLOCK_DRIFT, GATEWAY

# No group's name starts with `_`, so these folders collide with none.
ALARMS, COMMANDS = "_alarms/", "_commands/"
ACK_REQUIRED = "_ack_required"

# A `reading` follows its group's state and a `condition` the events. A `signal` is a bit of the alarm list:
# events move it, and the state says only whether it is known. The others are commands: a `button` takes true,
# a `setting` a value, and a `record` a JSON object as text.
Role: TypeAlias = Literal["reading", "signal", "condition", "button", "setting", "record"]


@dataclass(frozen=True, slots=True)
class Metric:
    name: str
    datatype: DataType
    role: Role
    source: str = ""  # the point, or the condition's key
    field: str = ""  # of a record
    group: str = ""
    unit: str = ""
    alias: int | None = None


class Metrics:
    """Those of one device, or of the node."""

    def __init__(self, metrics: list[Metric]) -> None:
        self.all = metrics
        self.by_source: dict[str, list[Metric]] = {}
        self.by_group: dict[str, list[Metric]] = {}
        for metric in metrics:
            self.by_source.setdefault(metric.source, []).append(metric)
            self.by_group.setdefault(metric.group, []).append(metric)


Catalog: TypeAlias = dict[str, Metrics]  # by device, the gateway's own too


def build_catalog(devices: Collection[Device]) -> Catalog:
    overloads = sorted({f"_overload_{device.bus}" for device in devices})
    own = [_condition(name) for name in ("_journal", "_journal_damaged", "_events_lost", *overloads)]
    listed = {GATEWAY: own} | {device.name: list(_of_device(device)) for device in devices}
    taken: set[int] = set()
    return {
        device: Metrics([replace(metric, alias=_alias(device, metric, taken)) for metric in metrics])
        for device, metrics in listed.items()
    }


def condition_key(point: str, limit: str | None) -> str:
    return f"{point}/{limit}" if limit else point


def _alias(device: str, metric: Metric, taken: set[int]) -> int:
    """From the names, not the position: an alias from before a reload must not reach another command."""
    alias = crc32(f"{device}/{metric.name}".encode()) >> 1
    while alias in taken:
        alias += 1
    taken.add(alias)
    return alias


def _of_device(device: Device) -> Iterator[Metric]:
    profile = device.profile
    for point in _points_read(profile):
        yield from _of_point(point)
        if point.name == profile.clock:
            name = CLOCK_DRIFT
            yield Metric(f"{point.group}/{name}", DataType.DOUBLE, "reading", name, "", point.group, "s")
        for side in ("high", "low"):
            if point.limits and getattr(point.limits, side) is not None:
                yield _condition(condition_key(point.name, side))
    yield Metric(f"{ALARMS}ack_required", DataType.BOOLEAN, "condition", ACK_REQUIRED)
    yield _condition("_identity")
    for command in (profile.commands[name] for name in device.allowed):
        if not command.guarded:
            yield Metric(COMMANDS + command.name, type_of_command(command), _role(command), unit=command.unit)


def _role(command: Command) -> Role:
    if is_button(command):
        return "button"
    return "record" if command.type == "record" and not (command.values or command.addresses) else "setting"


def _of_point(point: Point) -> Iterator[Metric]:
    name, group = f"{point.group}/{point.name}", point.group
    if point.type == "record":
        for field in point.fields:
            yield Metric(
                f"{name}/{field.name}", type_of_field(field), "reading", point.name, field.name, group
            )
    else:
        datatype = type_of_point(point)
        signal = datatype is DataType.BOOLEAN and (point.event in ("trip", "alarm") or point.ack)
        yield Metric(name, datatype, "signal" if signal else "reading", point.name, "", group, point.unit)


def _condition(key: str) -> Metric:
    return Metric(ALARMS + key, DataType.BOOLEAN, "condition", key)


def _points_read(profile: Profile) -> list[Point]:
    groups = profile.groups_read()
    readbacks = [command.readback for command in profile.commands.values() if command.readback]
    checked = {name for readback in readbacks for name in (readback.point, *readback.reasons)}
    return [p for p in profile.points.values() if p.group in groups or (p.event and p.name in checked)]
