"""What a single point or command may not say. Each rule yields the key at fault and a sentence."""

from collections.abc import Iterator
from typing import TypeAlias

from gateway.files.errors import unknown
from gateway.profile.model import TIME_TYPES, Command, Format, Point, RecordField
from gateway.profile.sizes import (
    BIT_TABLES,
    EPOCHS,
    INTEGERS,
    REGISTERS,
    integer_range,
    natural_count,
    raw_range,
)
from gateway.vocabulary import ACTIVE_DIAGNOSTICS

Faults: TypeAlias = Iterator[tuple[str, str]]

MAX_WRITE = 123  # registers in one request of function 16


def point_faults(point: Point, max_registers: int) -> Faults:
    yield from _format_faults(point)
    yield from _table_faults(point)
    yield from _mask_faults(point)
    yield from _code_faults(point)
    yield from meaning_faults(point)
    if point.count > max_registers:
        yield "count", f"{point.count} registers do not fit into a request of max_registers {max_registers}"
    if point.type == "bit" and point.count != 1:
        yield "count", "a bit has a count of 1"


def meaning_faults(point: Point) -> Faults:
    """The rules for the keys that a site may override."""
    is_number = point.type in REGISTERS and not point.values
    if point.ack and not (point.type == "bit" and point.event):
        yield "ack", "only a bit with an `event` (trip, alarm or status) can be acknowledged"
    if point.event in ("trip", "alarm") and point.type != "bit":
        yield "event", f"only a bit raises a {point.event}; use `event: status`, or `limits` on a number"
    if point.counter and not is_number:
        yield "counter", "only a number can be a counter"
    if point.deadband and not is_number:
        yield "deadband", "only a number can have a deadband"
    if limits := point.limits:
        if not is_number:
            yield "limits", "only a number can have limits"
        elif limits.high is None and limits.low is None:
            yield "limits", "expected `high`, `low` or both"
        elif limits.high is not None and limits.low is not None and limits.low >= limits.high:
            yield "limits", "`low` must be below `high`"


def command_faults(command: Command) -> Faults:
    yield from _format_faults(command)
    if (command.function in (5, 15)) != (command.type == "bit"):
        fitting = "5 or 15" if command.type == "bit" else "6 or 16"
        yield "function", f"function {command.function} cannot write type {command.type}; expected {fitting}"
    elif command.function in (5, 6) and command.count > 1:
        yield "function", f"function {command.function} writes one address only; use {command.function + 10}"
    if command.count > MAX_WRITE:
        yield "count", f"one request writes at most {MAX_WRITE} registers"
    for address in (command.addresses or {}).values():
        yield from span_faults(address, command.count, key="addresses")
    yield from _written_faults(command)
    yield from _range_faults(command)


def span_faults(address: int, count: int, key: str = "address") -> Faults:
    if address < 0:
        yield key, f"comes to {address} on the wire, where addresses start at 0; check `address_offset`"
    elif address + count > 65536:
        yield key, f"ends at {address + count - 1} on the wire, past the last address, 65535"


def _format_faults(value: Format) -> Faults:
    yield from span_faults(value.address, value.count)
    natural = natural_count(value.type, value.layout)
    if value.type in EPOCHS:
        if value.count not in (2, 4):
            yield "count", f"type {value.type} takes 2 or 4 registers"
    elif value.type != "bit" and natural not in (None, value.count):
        yield "count", f"type {value.type} takes {natural} register(s), not {value.count}"
    if value.scale == 0:
        yield "scale", "must not be 0"
    if value.type not in REGISTERS and value.type not in EPOCHS and (value.scale != 1 or value.offset):
        yield "scale" if value.scale != 1 else "offset", f"type {value.type} cannot be scaled"
    if value.zone != "local" and value.type not in TIME_TYPES:
        yield "zone", "only a time has a zone"
    if bool(value.layout) != (value.type == "datetime"):
        yield "layout", "`layout` and `type: datetime` need each other"
    elif value.layout:
        words = {word.removesuffix("_2000") for word in value.layout}
        if len(words) < len(value.layout) or not words >= {"year", "month", "day"}:
            yield "layout", "expected a year, a month and a day, and no word twice"
    if bool(value.fields) != (value.type == "record"):
        yield "fields", "`fields` and `type: record` need each other"
    elif value.fields:
        yield from (("fields", text) for text in _field_faults(value.fields, 16 * value.count))


def _field_faults(fields: tuple[RecordField, ...], room: int) -> Iterator[str]:
    names = [field.name for field in fields]
    for field in fields:
        low, high = integer_range(field.bits, field.signed)
        if names.count(field.name) > 1:
            yield f"'{field.name}' is there twice"
        if field.start + field.bits > room:
            yield f"'{field.name}' ends past the record's {room} bits"
        if field.at_least and field.at_least not in names:
            yield unknown("field", field.at_least, names)
        if field.scale == 0:
            yield f"the scale of '{field.name}' must not be 0"
        if field.min is not None and field.max is not None and field.min > field.max:
            yield f"`min` of '{field.name}' is above its `max`"
        if any(not low <= code <= high for code in field.values or ()):
            yield f"a code of '{field.name}' does not fit into {field.bits} bits"


def _table_faults(point: Point) -> Faults:
    if point.table in BIT_TABLES and point.type != "bit":
        yield "type", f"the {point.table} table holds only bits; expected bit"
    if point.table == "diagnostic" and (point.count != 1 or point.type not in ("u16", "i16", "bit")):
        yield "type", "a diagnostic counter is one register; expected u16"
    if point.table == "diagnostic" and point.address in ACTIVE_DIAGNOSTICS:
        yield "address", f"sub-function {point.address} changes the device; expected a counter, such as 11"
    if point.table == "identification" and point.type != "string":
        yield "type", "an identification object is text; expected string"
    if point.table == "identification" and point.address > 255:
        yield "address", "expected an object id from 0 to 255"


def _mask_faults(point: Point) -> Faults:
    if point.mask is None:
        if point.type == "bit" and point.table not in BIT_TABLES:
            yield "mask", f"a bit in the {point.table} table needs a `mask`, such as 0x0001 for the lowest"
    elif point.table in BIT_TABLES:
        yield "mask", f"the {point.table} table holds single bits, which take no mask"
    elif point.type != "bit" and point.type not in INTEGERS:
        yield "mask", f"only a bit or an integer can have a mask, not type {point.type}"
    elif (bits := 16 * REGISTERS.get(point.type, 1)) < point.mask.bit_length() or point.mask < 1:
        yield "mask", f"expected 0x1 to {(1 << bits) - 1:#x}, the {bits} bits of type {point.type}"


def _code_faults(point: Point) -> Faults:
    if point.values and point.type not in REGISTERS:
        yield "values", f"only a number can have labels, not type {point.type}"
    elif point.values and (point.scale != 1 or point.offset):
        yield "values", "a point has labels or a scale and offset, not both"
    if point.type in INTEGERS:
        bits = (point.mask // (point.mask & -point.mask)).bit_length() if point.mask else 16 * point.count
        low, high = integer_range(min(bits, 64), signed=point.type.startswith("i"))
        after_mask = ", counted after the mask has shifted the field down" if point.mask else ""
        if any(not low <= code <= high for code in point.values or ()):
            yield "values", f"expected codes from {low} to {high}{after_mask}"
        if any(not low <= raw <= high - low or raw != int(raw) for raw in point.invalid):
            yield "invalid", f"expected raw values from {low} to {high - low}{after_mask}"


def _written_faults(command: Command) -> Faults:
    if command.values == {} or command.addresses == {}:
        yield "values" if command.values == {} else "addresses", "expected at least one label"
    if command.values and command.value is not None:
        yield "values", "expected only one of `values` and `value` or `addresses`"
    key, written = ("values", [*command.values.values()]) if command.values else ("value", [command.value])
    low, high = raw_range(command)
    for raw in written:
        if raw is None:
            continue
        if command.type != "bit" and command.type not in REGISTERS:
            yield key, f"type {command.type} takes no fixed or labelled value"
        elif not low <= raw <= high or (not command.type.startswith("f") and raw != int(raw)):
            yield key, f"{raw} does not fit type {command.type}, which holds {low} to {high}"


def _range_faults(command: Command) -> Faults:
    given = [key for key in ("min", "max", "step") if getattr(command, key) is not None]
    if given and (command.type not in REGISTERS or command.values or command.value is not None):
        yield given[0], "only a command that takes a number can have `min`, `max` and `step`"
    if command.min is not None and command.max is not None and command.min > command.max:
        yield "min", "must not be above `max`"
    if command.step is not None and command.step <= 0:
        yield "step", "expected more than 0"
