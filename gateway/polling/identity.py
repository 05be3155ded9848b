"""What a device says that it is."""

from collections.abc import Mapping
from fnmatch import fnmatchcase
from typing import Any

from gateway.events.alarms import Condition
from gateway.profile.model import Profile
from gateway.site.model import Device
from gateway.vocabulary import Value

WRONG_DEVICE = Condition("_identity", "alarm", "The device is not what its profile describes")


def contradiction(profile: Profile, identity: Mapping[str, Value]) -> str | None:
    """A device that does not say what it is contradicts nothing."""
    for name, patterns in profile.identity.items():
        told = identity.get(name)
        text = str(told).lower() if isinstance(told, bool) else str(told)
        if patterns and told is not None and not any(fnmatchcase(text, p) for p in patterns):
            return f"The device's {name} is {told}, but the profile is for {' or '.join(patterns)}"
    return None


def info(device: Device, identity: Mapping[str, Value]) -> dict[str, Any]:
    profile = device.profile
    return {
        "profile": profile.name,
        "manufacturer": profile.manufacturer,
        "model": profile.model,
        "bus": device.bus,
        "unit": device.unit,
        "identity": {name: identity[name] for name in profile.identity if name in identity},
        "commands": list(device.allowed),
        "guarded": [name for name in device.allowed if profile.commands[name].guarded],
    }
