"""A loaded profile.

The loader leaves nothing to look up: addresses are wire addresses, `count` and `order` are filled in,
named enumerations are expanded, and every name that one part gives for another exists.
"""

from typing import Annotated, Literal, TypeAlias

from pydantic import BeforeValidator, Field, WithJsonSchema

from gateway.files.fields import (
    DURATION_SCHEMA,
    Duration,
    Exact,
    Filled,
    Integer,
    Labels,
    Model,
    Name,
    Number,
    Raw,
    Whole,
    parse_duration,
    parse_number,
)
from gateway.vocabulary import Table


def _parse_interval(given: object) -> object:
    if given in ("once", "never"):
        return given
    try:
        seconds = parse_duration(given)
    except ValueError as error:
        raise ValueError(f"{error}, or once or never") from None
    if seconds < 0.001:
        raise ValueError("expected a duration of at least 1ms; `never` turns a group off")
    return seconds


Order: TypeAlias = Literal["abcd", "cdab", "badc", "dcba"]
Priority: TypeAlias = Literal["high", "normal", "low"]
Interval: TypeAlias = Annotated[
    float | Literal["once", "never"],
    BeforeValidator(_parse_interval),
    WithJsonSchema({"anyOf": [*DURATION_SCHEMA["anyOf"], {"enum": ["once", "never"]}]}),
]
Distance: TypeAlias = Annotated[float, Field(ge=0), BeforeValidator(parse_number)]
RequestSize: TypeAlias = Annotated[int, Field(ge=1, le=125), Whole]
EventKind: TypeAlias = Literal["trip", "alarm", "status"]
Type: TypeAlias = Literal[
    "bit", "u16", "i16", "u32", "i32", "u64", "i64", "f32", "f64", "string",
    "epoch_s", "epoch_ms", "datetime", "record",
]  # fmt: skip
ClockWord: TypeAlias = Literal[
    "year", "year_2000", "month", "day", "hour", "minute", "second", "millisecond",
    "weekday", "week", "season",
]  # fmt: skip
TIME_TYPES = ("epoch_s", "epoch_ms", "datetime")


class RecordField(Model):
    """A run of bits in a `record`, counted from the most significant bit of its first register."""

    name: Name
    start: Integer = Field(ge=0)
    bits: Integer = Field(default=8, ge=1, le=64)
    signed: bool = False
    scale: Number = 1
    offset: Number = 0
    values: Labels | None = None
    min: Number | None = None
    max: Number | None = None
    at_least: Name | None = None  # another field, where the device wants them in rising order


class Format(Model):
    """How a value lies in registers: what points and commands have in common."""

    name: Name
    description: str = ""
    unit: str = ""
    address: Integer
    type: Type = "u16"
    count: Integer = Field(default=1, ge=1)  # registers, or coils
    order: Order = "abcd"
    scale: Number = 1
    offset: Number = 0
    layout: tuple[ClockWord, ...] = ()  # of a `datetime`: one word per register
    zone: Literal["local", "standard", "utc"] = "local"  # of a time: `standard` ignores summer time
    fields: tuple[RecordField, ...] = ()  # of a `record`


class Limits(Model):
    high: Number | None = None
    low: Number | None = None
    hysteresis: Distance = 0
    delay: Duration = 0


class Point(Format):
    group: Name = "values"
    table: Table = "holding"
    mask: Integer | None = None
    values: Labels | None = None
    invalid: tuple[Exact, ...] = ()
    deadband: Distance = 0
    limits: Limits | None = None
    event: EventKind | None = None
    ack: bool = False
    counter: bool = False  # only ever rises; the loader's default is true for units of energy


class Readback(Model):
    """How to tell that a command took effect."""

    point: Name
    expect: dict[str, bool | int | float | str] | None = None  # by label; else the value written
    within: Duration = 2
    reasons: dict[Name, str] = {}  # bit points that explain a refusal, the most telling first
    refuse_unchanged: bool = False  # reject the command where the point already has that value


class Command(Format):
    function: Annotated[Literal[5, 6, 15, 16], Whole]
    value: Raw | None = None  # fixed, and written as it stands
    values: dict[Filled, Raw] | None = None  # label to what is written
    addresses: dict[Filled, Integer] | None = None  # label to the address that gets `value`
    min: Number | None = None
    max: Number | None = None
    step: Number | None = None  # where the device takes only multiples
    guarded: bool = False
    clears_latches: bool = False  # as `acknowledge` does, so the `ack` points are read first
    broadcast: bool = False  # the device also takes it on unit 0
    readback: Readback | None = None

    @property
    def wipes_latches(self) -> bool:
        return self.clears_latches or self.name == "acknowledge"


class Group(Model):
    interval: Interval = 1.0
    priority: Priority = "normal"
    history: bool = False


class Span(Model):
    """Addresses that the device serves only together."""

    table: Table = "holding"
    address: Integer
    count: Integer = Field(ge=1)


class FloatOrder(Model):
    """A setting of the device that decides the order of all its floats."""

    point: Name
    orders: dict[int | str, Order]  # by the point's value


class Trigger(Model):
    """When one of these points changes, those groups are read at once."""

    when: tuple[Name, ...]
    read: tuple[Name, ...]


class FaultRecorder(Model):
    """The points that make up a relay's record of a fault."""

    watch: Name  # a polled counter of faults, which no selection affects
    number: Name  # this and the next five are in one group: the record's head
    record: Name
    cause: Name
    pickup: Name
    grid_number: Name | None = None
    time: Name
    values: Name  # the group of values measured at the fault
    select: Name | None = None  # the command that makes the device show another record


class Traits(Model):
    """What a profile says of the device as a whole."""

    manufacturer: str = ""
    model: str = ""
    max_registers: RequestSize = 125
    max_registers_serial: RequestSize | None = None  # a lower limit for every bus but Modbus TCP
    max_gap: Integer = Field(default=0, ge=0)
    whole: tuple[Span, ...] = ()
    identity: dict[Name, tuple[str, ...]] = {}  # point to `*` patterns; with none it is only reported
    float_order: FloatOrder | None = None
    clock: Name | None = None  # the point that tells the device's time
    triggers: tuple[Trigger, ...] = ()
    fault_recorder: FaultRecorder | None = None
    featured: tuple[str, ...] = ("*",)  # patterns of the points that a dashboard shows unasked


class Profile(Traits):
    name: str = ""  # the shipped name, or the file's stem
    groups: dict[Name, Group]
    points: dict[Name, Point]  # a list in the file
    commands: dict[Name, Command] = {}  # a list in the file

    def groups_read(self) -> set[str]:
        """Those that get a state: polled, or read on a trigger or a fault."""
        groups = {name for name, group in self.groups.items() if group.interval != "never"}
        groups.update(*(trigger.read for trigger in self.triggers))
        return groups.union(self.recorder_groups())

    def recorder_groups(self) -> tuple[str, ...]:
        """The fault record's head and values, which are read together on a fault and never polled."""
        recorder = self.fault_recorder
        return (self.points[recorder.number].group, recorder.values) if recorder else ()
