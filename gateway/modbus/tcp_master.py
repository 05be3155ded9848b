"""Transactions over Modbus TCP."""

import time
from collections.abc import Callable

from gateway.modbus.channel import Channel, sleep_until
from gateway.modbus.errors import LinkDown, NoReply
from gateway.modbus.mbap import MbapStream
from gateway.modbus.requests import Request
from gateway.site.model import Bus


class TcpMaster:
    def __init__(
        self, settings: Bus, on_fault: Callable[[str], None], trace: Callable[[str, bytes], None] | None
    ) -> None:
        self._pause = settings.pause
        self._trace = trace
        self._stream = MbapStream(on_fault, trace)

    def reopened(self) -> None:
        self._stream.pending = b""

    async def make_ready(self, channel: Channel, request: Request, timeout: float) -> None:
        await sleep_until(channel.heard_at + self._pause)

    async def transact(self, channel: Channel, request: Request, timeout: float) -> bytes:
        """The PDU of the reply."""
        if self._pause:
            await self.make_ready(channel, request, timeout)
        if not channel.is_open:
            raise LinkDown("the device closed the connection", "disconnected")
        stream = self._stream
        if (stale := channel.take()) or stream.pending:
            stream.feed(None, stale)
        frame = stream.encode(request)
        if self._trace:
            self._trace("tx", frame)
        if not channel.send(frame):
            raise NoReply("disconnected")
        deadline = until = time.monotonic() + timeout
        while chunk := await channel.receive(until):
            pdu = stream.feed(request, chunk)
            if pdu is not None:
                return pdu
            # A reply that has begun in time gets time to finish.
            until = deadline + timeout if stream.pending else deadline
            if time.monotonic() > until:
                break
        if not channel.is_open:
            raise NoReply("disconnected")
        if stream.pending:
            channel.close()  # there is no telling where the next frame would start
            raise NoReply("malformed")
        raise NoReply("timeout")
