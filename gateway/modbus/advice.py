"""What a person can try about a failed transaction."""

from gateway.modbus.errors import ModbusError, Refused

_GARBLED = "check parity, stop bits and baud rate, the termination at both ends of the line, and its shield"
_TOO_SLOW = "if the device is slow, raise the bus's `timeout`"

_BY_CAUSE = {
    "timeout": f"check the wiring (A and B swapped?), the unit number, baud rate and parity; {_TOO_SLOW}",
    "crc": _GARBLED,
    "malformed": f"check that the bus's `type` is what the device speaks; on a serial line, {_GARBLED}",
    "wrong_unit": "check the unit number, and that there is no second master on the bus",
    "wrong_echo": "read the value back: the device may have changed what was written",
    "no_echo": "remove `echo: true` unless the adapter hears its own requests; else look for a second master",
    "out_of_step": _TOO_SLOW,
    "busy_line": "look for a second master or a faulty device, and check the line's bias resistors",
    "disconnected": "check the cable; a TCP device may allow only one client, or need a `connect_pause`",
}

_BY_EXCEPTION = {
    1: "the device lacks this function: check the profile, and `table` (holding or input)",
    2: "check the address base (a manual that counts from 1 needs `address_offset: -1`) and the `table`",
    3: "check the value's range; for a read, lower the profile's `max_registers`",
    6: "poll less often, or give the bus a `pause`",
    10: "check the unit number against the routes of the Modbus gateway",
    11: "check the unit number, and the wiring and baud rate behind the Modbus gateway",
}


def advice(error: ModbusError) -> str:
    """What to try, or "" where there is nothing to add. A failure to open carries its own advice."""
    if isinstance(error, Refused):
        return _BY_EXCEPTION.get(error.code, "")
    return _BY_CAUSE.get(error.cause, "")
