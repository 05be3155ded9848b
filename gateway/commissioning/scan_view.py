"""What a scan found: for people, for scripts, and for the site file."""

import json
import re
from collections import Counter
from typing import Any

from gateway.commissioning.scan import Found
from gateway.commissioning.terminal import show, spelled
from gateway.commissioning.wire import describe
from gateway.profile.show import print_table
from gateway.site.model import Bus, SerialBus, Site

_NAME_STEM = 80  # of the bus's name, which leaves room for the rest of a device's


def as_json(site: Site, bus: str, found: list[Found]) -> dict[str, Any]:
    listed = _listed(site, bus)
    units = [
        {
            "unit": each.unit,
            **_serial_keys(each.line),
            "profile": each.profile and each.profile.name,
            "identity": each.identity,
            "device": listed.get(each.unit),
        }
        for each in found
    ]
    return {
        "bus": bus,
        "units": units,
        "yaml": "".join(f"{line}\n" for line in devices_block(site, bus, found)),
    }


def print_found(site: Site, bus: str, found: list[Found]) -> None:
    listed = _listed(site, bus)
    rows = [
        {
            "unit": each.unit,
            "line": describe(each.line) if isinstance(each.line, SerialBus) else "",
            "profile": each.profile.name if each.profile else "unknown",
            "in the site file": listed.get(each.unit, ""),
            "identity": ", ".join(f"{k} {spelled(v)}" for k, v in each.identity.items() if v is not None),
        }
        for each in found
    ]
    print_table(f"Units on {bus}", rows)
    for line in devices_block(site, bus, found):
        show(line)


def devices_block(site: Site, bus: str, found: list[Found]) -> list[str]:
    """A bus has one setting of its line: the one at which most units answered. The rest become comments."""
    if not found:
        return []
    line = Counter(each.line for each in found).most_common(1)[0][0]
    block = ["devices:"]
    if line != site.buses[bus]:
        keys = ", ".join(f"{key}: {value}" for key, value in _serial_keys(line).items())
        block.append(f"  # First give bus {bus} these settings: {keys}")
    for each in found:
        if each.line == line:
            block.append(f"  {_entry(site, bus, each)}")
        else:
            block.append(
                f"  # A unit {each.unit} answered at {describe(each.line)}, not at {describe(line)}."
            )
    if all(text.startswith("  #") for text in block[1:]):
        block[0] = "# devices:"  # an empty one would not load
    return block


def _entry(site: Site, bus: str, found: Found) -> str:
    if name := _listed(site, bus).get(found.unit):
        has = site.devices[name].profile
        wrong = found.profile and found.profile.identity != has.identity
        remark = f", but it answers as {found.profile.name}" if found.profile and wrong else ""
        return f"# Unit {found.unit} is in the site file as {name}{remark}."
    name = f"{bus[:_NAME_STEM]}_unit{found.unit}"
    while name in site.devices:
        name += "b"
    plain = re.fullmatch(r"[a-z][\w-]*", bus) and bus not in ("null", "true", "false")
    start = f"{name}: {{bus: {bus if plain else json.dumps(bus)}, unit: {found.unit}, profile: "
    if found.profile is None:
        return f"# {start}FILE}}  # not recognised: give the path of its profile or register list"
    return f"{start}{found.profile.name}}}"


def _listed(site: Site, bus: str) -> dict[int, str]:
    return {device.unit: name for name, device in site.devices.items() if device.bus == bus}


def _serial_keys(line: Bus) -> dict[str, Any]:
    return line.model_dump(include={"baud", "parity", "stop_bits"})
