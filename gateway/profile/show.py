"""A profile for people and for scripts."""

import sys
from typing import Any, TextIO

from rich.console import Console
from rich.table import Table
from rich.text import Text

from gateway.profile.model import TIME_TYPES, Command, Format, Group, Point, Profile

_MAX_LABELS = 6
_PIPE_WIDTH = 1000  # so that a row stays one line for grep


def summary(profile: Profile) -> dict[str, Any]:
    return {
        "name": profile.name,
        "manufacturer": profile.manufacturer,
        "model": profile.model,
        "points": len(profile.points),
        "commands": len(profile.commands),
    }


def expanded(profile: Profile) -> dict[str, Any]:
    """In the keys of a profile file, with nothing left to look up."""
    return {
        "groups": {name: group.model_dump() for name, group in profile.groups.items()},
        "points": [_entry(point) for point in profile.points.values()],
        "commands": [_entry(command) for command in profile.commands.values()],
    }


def print_profile(profile: Profile) -> None:
    print_table("Profile", [summary(profile)])
    for name, group in profile.groups.items():
        rows = [_point_row(point) for point in profile.points.values() if point.group == name]
        print_table(f"Group {name}: {_pace(group)}", rows)
    print_table("Commands", [_command_row(command) for command in profile.commands.values()])


def print_table(title: str, rows: list[dict[str, Any]]) -> None:
    """Leaves out the columns in which no row has anything."""
    if not rows:
        return
    keys = [key for key in rows[0] if any(row[key] != "" for row in rows)]
    table = Table(box=None, pad_edge=False)
    for key in keys:
        table.add_column(key, overflow="fold", no_wrap=key == "name")
    for row in rows:
        table.add_row(*(_text(row[key]) for key in keys))
    console = Console()
    if not console.is_terminal:
        console.width = _PIPE_WIDTH
    console.print(_text(title), style="bold underline")
    console.print(table)
    console.print()


def printable(text: str, stream: TextIO) -> str:
    """With no control sequences, and nothing that the stream's encoding lacks."""
    encoding = stream.encoding or "utf-8"
    return "".join(c if c.isprintable() else " " for c in text).encode(encoding, "replace").decode(encoding)


def _text(value: object) -> Text:
    """Free of rich's markup."""
    return Text(printable(str(value), sys.stdout))


def _entry(value: Format) -> dict[str, Any]:
    unused = {key for key in ("layout", "fields", "invalid") if not getattr(value, key, None)}
    return value.model_dump(
        exclude_none=True, exclude=unused if value.type in TIME_TYPES else {*unused, "zone"}
    )


def _pace(group: Group) -> str:
    words = {"once": "read once per connection", "never": "not polled"}
    pace = words[group.interval] if isinstance(group.interval, str) else f"every {group.interval:g} s"
    return pace + ("" if group.priority == "normal" else f", {group.priority} priority")


def _point_row(point: Point) -> dict[str, Any]:
    return {
        "name": point.name,
        "address": f"{point.table} {point.address}" + (f" & {point.mask:#06x}" if point.mask else ""),
        "type": _type(point),
        "unit": point.unit or _some(list(dict.fromkeys((point.values or {}).values()))),
        "event": (point.event or "") + (", ack" if point.ack else "") or ("limits" if point.limits else ""),
        "description": point.description,
    }


def _command_row(command: Command) -> dict[str, Any]:
    addresses = command.addresses.values() if command.addresses else [command.address]
    return {
        "name": command.name,
        "address": f"FC{command.function} {_some([str(address) for address in addresses])}",
        "takes": _takes(command),
        "guarded": "guarded" if command.guarded else "",
        "description": command.description,
    }


def _takes(command: Command) -> str:
    if labels := command.values or command.addresses:
        return _some(list(labels))
    if command.value is not None:
        return "no value"
    if command.fields:
        return "{" + ", ".join(field.name for field in command.fields) + "}"
    low = "" if command.min is None else f"from {command.min:.15g}"
    high = "" if command.max is None else f"to {command.max:.15g}"
    return " ".join(filter(None, (command.type, low, high, command.unit)))


def _type(point: Point) -> str:
    words = [f"{point.type}[{point.count}]" if point.type in ("string", "record") else point.type]
    words += [point.order] if point.order != "abcd" else []
    words += [f"x {point.scale:.15g}"] if point.scale != 1 else []
    words += [f"{point.offset:+.15g}"] if point.offset else []
    return " ".join(words)


def _some(words: list[str]) -> str:
    return ", ".join(words[:_MAX_LABELS]) + (", ..." if len(words) > _MAX_LABELS else "")
