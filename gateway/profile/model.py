"""A loaded profile.

The loader leaves nothing to look up: addresses are wire addresses, `count` and `order` are filled in,
named enumerations are expanded, and every name that one part gives for another exists.
"""

from typing import Literal, TypeAlias

from gateway.files.fields import Duration, Model, Name
from gateway.vocabulary import Table

Order: TypeAlias = Literal["abcd", "cdab", "badc", "dcba"]
Priority: TypeAlias = Literal["high", "normal", "low"]
Interval: TypeAlias = Duration | Literal["once", "never"]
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
    start: int
    bits: int = 8
    signed: bool = False
    scale: float = 1
    offset: float = 0
    values: dict[int, str] | None = None
    min: float | None = None
    max: float | None = None


class Format(Model):
    """How a value lies in registers: what points and commands have in common."""

    name: Name
    description: str = ""
    unit: str = ""
    address: int
    type: Type = "u16"
    count: int = 1  # registers, or coils
    order: Order = "abcd"
    scale: float = 1
    offset: float = 0
    layout: tuple[ClockWord, ...] = ()  # of a `datetime`: one word per register
    zone: Literal["local", "standard", "utc"] = "local"  # of a time: `standard` ignores summer time
    fields: tuple[RecordField, ...] = ()  # of a `record`


class Limits(Model):
    high: float | None = None
    low: float | None = None
    hysteresis: float = 0
    delay: Duration = 0


class Point(Format):
    group: Name = "values"
    table: Table = "holding"
    mask: int | None = None
    values: dict[int, str] | None = None
    invalid: tuple[int | float, ...] = ()
    deadband: float = 0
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
    function: Literal[5, 6, 15, 16]
    value: bool | int | float | None = None  # fixed, and written as it stands
    values: dict[str, bool | int | float] | None = None  # label to what is written
    addresses: dict[str, int] | None = None  # label to the address that gets `value`
    min: float | None = None
    max: float | None = None
    step: float | None = None  # where the device takes only multiples
    guarded: bool = False
    broadcast: bool = False  # the device also takes it on unit 0
    readback: Readback | None = None


class Group(Model):
    interval: Interval = 1.0
    priority: Priority = "normal"
    history: bool = False


class Span(Model):
    """Addresses that the device serves only together."""

    table: Table = "holding"
    address: int
    count: int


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


class Profile(Model):
    name: str = ""  # the shipped name, or the file's stem
    manufacturer: str = ""
    model: str = ""
    max_registers: int = 125
    max_registers_serial: int | None = None  # a lower limit for every bus but Modbus TCP
    max_gap: int = 0
    whole: tuple[Span, ...] = ()
    groups: dict[Name, Group]
    points: dict[Name, Point]  # a list in the file
    commands: dict[Name, Command] = {}  # a list in the file
    identity: dict[Name, tuple[str, ...]] = {}  # point to `*` patterns; with none it is only reported
    float_order: FloatOrder | None = None
    clock: Name | None = None  # the point that tells the device's time
    triggers: tuple[Trigger, ...] = ()
    fault_recorder: FaultRecorder | None = None
    featured: tuple[str, ...] = ("*",)  # patterns of the points that a dashboard shows unasked
