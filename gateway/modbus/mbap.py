"""Modbus TCP framing: the transaction id ties a reply to its request, however late it comes."""

import struct
from collections.abc import Callable

from gateway.modbus.errors import NoReply
from gateway.modbus.replies import answers, mismatch
from gateway.modbus.requests import MAX_PDU, Request

_HEADER = struct.Struct(">HHHB")  # transaction id, protocol 0, length of what follows it, unit
_SIZE = _HEADER.size


class MbapStream:
    """One connection's frames in both directions."""

    def __init__(self, on_fault: Callable[[str], None], trace: Callable[[str, bytes], None] | None) -> None:
        self._on_fault = on_fault
        self._trace = trace
        self._id = 0
        self.pending = b""  # received, and not yet a whole frame

    def encode(self, request: Request) -> bytes:
        self._id = (self._id + 1) & 0xFFFF
        return _HEADER.pack(self._id, 0, len(request.pdu) + 1, request.unit) + request.pdu

    def feed(self, request: Request | None, chunk: bytes) -> bytes | None:
        """The PDU that answers the request last encoded, once it is there. NoReply for a wrong one.

        With no request, all frames are stale.
        """
        self.pending += chunk
        while len(self.pending) >= _SIZE:
            received = self.pending
            transaction, protocol, length, unit = _HEADER.unpack_from(received)
            if protocol or not 2 <= length <= MAX_PDU + 1:
                self._skip_noise()
                continue
            end = _SIZE - 1 + length
            if len(received) < end:
                break
            self.pending = received[end:]
            if self._trace:
                self._trace("rx", received[:end])
            if request is None or transaction != self._id:
                self._on_fault("late")
                continue
            pdu = received[_SIZE:end]
            if unit != request.unit or not answers(request, pdu):
                raise NoReply(mismatch(request, unit, pdu))
            return pdu
        return None

    def _skip_noise(self) -> None:
        """Go on from the awaited header, or from where a piece of it may be."""
        start = self.pending.find(self._id.to_bytes(2, "big") + bytes(3), 1)
        if start < 0:
            start = len(self.pending) - 4
        if self._trace:
            self._trace("rx", self.pending[:start])
        self._on_fault("noise")
        self.pending = self.pending[start:]
