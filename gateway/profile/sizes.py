"""How much room a value takes, and what fits into it."""

from gateway.profile.model import Format

REGISTERS = {"u16": 1, "i16": 1, "u32": 2, "i32": 2, "u64": 4, "i64": 4, "f32": 2, "f64": 4}
INTEGERS = ("u16", "i16", "u32", "i32", "u64", "i64")
EPOCHS = {"epoch_s": 2, "epoch_ms": 4}
BIT_TABLES = ("coil", "discrete")
NUMBERED_TABLES = ("diagnostic", "identification")  # their addresses are codes of the standard
FIXED_REQUEST_SIZES = {"coil": 2000, "discrete": 2000, "diagnostic": 1, "identification": 1}

_LARGEST_F32 = 3.4028235e38


def natural_count(kind: str, layout: tuple[str, ...]) -> int | None:
    """The count that follows from a type; None for strings and records."""
    return {**REGISTERS, **EPOCHS, "bit": 1, "datetime": len(layout) or 1}.get(kind)


def integer_range(bits: int, signed: bool) -> tuple[int, int]:
    return (-(1 << bits - 1), (1 << bits - 1) - 1) if signed else (0, (1 << bits) - 1)


def raw_range(value: Format) -> tuple[float, float]:
    if value.type in INTEGERS:
        return integer_range(16 * REGISTERS[value.type], signed=value.type.startswith("i"))
    if value.type == "bit":
        return 0, (1 << min(value.count, 64)) - 1
    return (-_LARGEST_F32, _LARGEST_F32) if value.type == "f32" else (-float("inf"), float("inf"))
