"""The unit, device class and state class of a number.

Home Assistant rejects a class with a unit that it does not list for it, and the lists grow from release
to release. A unit that is not here (varh, kvar, kVA, kA) is shown as it is, with no device class.
"""

from decimal import Decimal

from gateway.homeassistant.entity import Config
from gateway.profile.model import Point

_UNITS = {
    "voltage": ("mV", "V"),
    "current": ("mA", "A"),
    "power": ("W", "kW", "MW"),
    "reactive_power": ("var",),
    "apparent_power": ("VA",),
    "energy": ("Wh", "kWh", "MWh", "GWh"),
    "frequency": ("Hz", "kHz"),
    "duration": ("ms", "s", "min", "h", "d"),
    "temperature": ("°C", "°F"),
    "pressure": ("Pa", "hPa", "kPa", "mbar", "bar", "psi"),
}
CLASSES = {unit: device_class for device_class, units in _UNITS.items() for unit in units}

# Register lists spell these in any case. Units with an m are not among them: it may be milli or mega.
_SPELLINGS = {unit.lower(): unit for unit in ("Wh", "kWh", "kW", "var", "VA", "Hz")}
_MAY_COUNT = ("energy", "duration")
_POWER_FACTORS = ("power_factor", "cos_phi")
_FLOAT_PLACES = 2
_MAX_PLACES = 6


def describe(point: Point) -> Config:
    unit = _SPELLINGS.get(point.unit.lower(), point.unit)
    device_class = _device_class(point, unit)
    state_class = _state_class(point, device_class)
    config = {
        "unit_of_measurement": unit or None,
        "device_class": device_class,
        "state_class": state_class,
        "suggested_display_precision": _places(point) if state_class else None,
    }
    return {key: value for key, value in config.items() if value is not None}


def _device_class(point: Point, unit: str) -> str | None:
    is_power_factor = unit in ("", "%") and any(word in point.name for word in _POWER_FACTORS)
    device_class = "power_factor" if is_power_factor else CLASSES.get(unit)
    return None if point.counter and device_class not in _MAY_COUNT else device_class


def _state_class(point: Point, device_class: str | None) -> str | None:
    if point.counter:
        return "total_increasing"
    if device_class == "energy":  # a balance or a period's share: no statistic of either would be right
        return None
    return "measurement" if point.unit or device_class or _places(point) else None  # else a code or a number


def _places(point: Point) -> int:
    if point.type in ("f32", "f64"):
        return _FLOAT_PLACES
    exponents = (Decimal(str(n)).normalize().as_tuple().exponent for n in (point.scale, point.offset))
    return min(max(0, *(-int(exponent) for exponent in exponents)), _MAX_PLACES)
