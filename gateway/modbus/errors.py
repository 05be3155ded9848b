"""The three ways in which a transaction fails, told apart by what the device may have done, and advice."""

EXCEPTIONS = {
    1: "illegal function",
    2: "illegal data address",
    3: "illegal data value",
    4: "device failure",
    5: "accepted, still working",
    6: "device busy",
    7: "negative acknowledge",
    8: "memory parity error",
    10: "gateway path unavailable",
    11: "gateway target did not answer",
}

NO_REPLY = {
    "timeout": "no reply in time",
    "crc": "the reply failed its checksum",
    "malformed": "the reply was incomplete or did not fit the request",
    "wrong_unit": "another unit replied",
    "wrong_echo": "the reply did not repeat what was written",
    "no_echo": "the adapter did not echo the request",
    "out_of_step": "its replies cannot yet be told from late ones",
    "disconnected": "the connection was lost before the reply",
}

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


class ModbusError(Exception):
    def __init__(self, message: str, cause: str) -> None:
        super().__init__(message)
        self.cause = cause  # a stable word for statistics


class LinkDown(ModbusError):
    """The request was not sent."""

    def __init__(self, message: str, cause: str = "link_down") -> None:
        super().__init__(message, cause)


class NoReply(ModbusError):
    """Nothing valid came back. A write may have taken effect."""

    def __init__(self, cause: str = "timeout") -> None:
        super().__init__(NO_REPLY.get(cause, cause), cause)


class Refused(ModbusError):
    """The device answered with an exception."""

    def __init__(self, code: int) -> None:
        super().__init__(f"exception {code} ({EXCEPTIONS.get(code, 'not a standard code')})", "exception")
        self.code = code


def advice(error: ModbusError) -> str:
    """What to try, or "" where there is nothing to add. A failure to open carries its own advice."""
    if isinstance(error, Refused):
        return _BY_EXCEPTION.get(error.code, "")
    return _BY_CAUSE.get(error.cause, "")
