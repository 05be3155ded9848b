"""Values that a profile gives for another point, in the form in which that point is decoded."""

from gateway.files.errors import Mistakes, Place, unknown
from gateway.files.fields import parse_number, parse_raw
from gateway.files.tree import Map, locate
from gateway.profile.model import Command, Point, Profile
from gateway.profile.references import readback_faults
from gateway.profile.sizes import REGISTERS


def link_readback(command: Command, profile: Profile, entry: Map, mistakes: Mistakes) -> Command:
    if not (readback := command.readback):
        return command
    if command.wipes_latches:
        mistakes.add(locate(entry, "readback"), "a command that clears latches takes no `readback`")
    for keys, text in readback_faults(profile, readback, command.values or command.addresses or ()):
        mistakes.add(locate(entry, *keys), text)
    if not (readback.expect and (point := profile.points.get(readback.point))):
        return command
    expect = {
        label: _value_of(point, str(value), locate(entry, "readback", "expect", label), mistakes)
        for label, value in readback.expect.items()
    }
    return command.model_copy(update={"readback": readback.model_copy(update={"expect": expect})})


def link_float_order(profile: Profile, tree: Map, mistakes: Mistakes) -> Profile:
    if not ((setting := profile.float_order) and (point := profile.points.get(setting.point))):
        return profile
    orders = {
        _value_of(point, str(value), locate(tree, "float_order", "orders", value), mistakes): order
        for value, order in setting.orders.items()
    }
    return profile.model_copy(update={"float_order": setting.model_copy(update={"orders": orders})})


def _value_of(point: Point, text: str, place: Place, mistakes: Mistakes) -> bool | int | float | str:
    try:
        if point.values and text not in point.values.values():
            if not text.isdecimal():
                raise ValueError(unknown("label", text, point.values.values()))
            return point.values.get(int(text), text)
        if point.type == "bit":
            return bool(parse_raw(text))
        if point.type in REGISTERS and not point.values:
            return parse_number(text)
    except ValueError as error:
        mistakes.add(place, f"not a value of '{point.name}': {error}")
    return text
