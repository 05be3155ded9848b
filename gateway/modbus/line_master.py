"""Transactions in RTU or ASCII frames, on a serial port or through a serial server."""

import asyncio
import time
from collections.abc import Callable

from gateway.modbus import ascii, rtu, timing
from gateway.modbus.channel import Channel, sleep_until
from gateway.modbus.errors import LinkDown, NoReply
from gateway.modbus.framing import Framing, Quiet
from gateway.modbus.receiver import Receiver
from gateway.modbus.requests import MAX_PDU, Request
from gateway.site.model import Bus

_HOLD_AFTER_CANCEL = 0.5  # at most, for the reply that nobody awaits any more
# A unit's first reply may have been owed to the process before this one. Its own then follows in this time.
HOLD_AFTER_FIRST = 0.1


class LineMaster:
    def __init__(
        self, settings: Bus, on_fault: Callable[[str], None], trace: Callable[[str, bytes], None] | None
    ) -> None:
        self._framing: Framing = ascii if settings.type == "ascii" else rtu
        self._receiver = Receiver(self._framing, settings.echo, on_fault, trace)
        self._trace = trace
        self._character = timing.character_seconds(settings)
        self._silence = timing.silence_seconds(settings)
        self._settle = timing.settle_seconds(settings)
        # The standard allows a gap of 1.5 characters after each character.
        self._longest_frame = 2.5 * timing.frame_seconds(settings, MAX_PDU) + settings.timeout
        self._taken_until = 0.0  # the line is not free before this, whatever is heard on it
        self._ready_at: dict[int, float] = {}  # by unit, from its first reply on

    def reopened(self) -> None:
        self._receiver.reopened()

    async def make_ready(self, channel: Channel, request: Request, timeout: float) -> None:
        self._taken_until = max(self._taken_until, self._ready_at.get(request.unit, 0.0))
        await self._await_silence(channel)  # a late reply that has come by now needs no markers
        if request.unit and self._needs_markers(request):
            try:
                await self._resynchronise(channel, request, timeout)
            except NoReply as error:
                if not request.is_write:
                    raise
                raise LinkDown(f"not sent, as the read before it failed: {error}", error.cause) from error
            await self._await_silence(channel)

    async def transact(self, channel: Channel, request: Request, timeout: float) -> bytes:
        """The PDU of the reply."""
        await self.make_ready(channel, request, timeout)
        if request.is_write and request.unit == 0:
            return await self._broadcast(channel, request)
        pdu = await self._exchange(channel, request, timeout)
        if request.unit not in self._ready_at:
            self._ready_at[request.unit] = time.monotonic() + HOLD_AFTER_FIRST
        return pdu

    def _needs_markers(self, request: Request) -> bool:
        if request.is_mirrored and self._receiver.echoes is None:
            return True  # only a read shows whether the adapter echoes
        backlog = self._receiver.backlogs[request.unit]
        # A write that ran into any late reply would leave its outcome unknown.
        return bool(backlog) and (request.is_write or backlog.confuses(request))

    async def _resynchronise(self, channel: Channel, request: Request, timeout: float) -> None:
        backlog = self._receiver.backlogs[request.unit]
        answered = False
        try:
            for marker in backlog.markers(request):
                await self._await_silence(channel)
                await self._exchange(channel, marker, timeout)
                answered = True
                if backlog:  # that may have been an older reply, with the marker's own about to follow
                    self._taken_until = time.monotonic() + self._settle
            if backlog.confuses(request):  # nothing new is left to ask, so let what is still owed arrive
                self._taken_until = time.monotonic() + timeout
                await self._await_silence(channel)
            if backlog.confuses(request):
                raise NoReply("out_of_step")
        except NoReply:
            if not channel.is_open or not backlog.round_failed(answered=answered):
                raise

    async def _exchange(self, channel: Channel, request: Request, timeout: float) -> bytes:
        self._receiver.backlogs[request.unit].sent(request)
        deadline = self._send(channel, request) + timeout
        try:
            pdu = await self._await_reply(channel, deadline, max(timeout, self._settle))
        except asyncio.CancelledError:
            self._taken_until = min(deadline, self._taken_until + _HOLD_AFTER_CANCEL)
            raise
        if pdu is None:
            cause = self._receiver.give_up()
            raise NoReply(cause if channel.is_open else "disconnected")
        self._taken_until = 0.0  # it was answered, so it is off the wire
        return pdu

    async def _await_reply(self, channel: Channel, deadline: float, longest_gap: float) -> bytes | None:
        receiver = self._receiver
        limit = deadline + self._longest_frame
        quiet = Quiet.NOT_YET
        while True:
            # A reply that has begun in time gets time to finish.
            until = max(deadline, channel.heard_at + longest_gap) if receiver.pending else deadline
            settling = bool(receiver.pending) and quiet is Quiet.NOT_YET
            chunk = await channel.receive(channel.heard_at + self._settle if settling else until)
            if not channel.is_open or time.monotonic() > limit or not (chunk or settling):
                return receiver.feed(chunk, Quiet.FOR_GOOD)
            quiet = Quiet.NOT_YET if chunk else Quiet.SETTLED
            pdu = receiver.feed(chunk, quiet)
            if pdu is not None or (quiet is Quiet.SETTLED and receiver.is_damaged()):
                return pdu

    async def _broadcast(self, channel: Channel, request: Request) -> bytes:
        self._taken_until = self._send(channel, request) + timing.TURNAROUND
        while time.monotonic() < self._taken_until and channel.is_open:
            self._receiver.feed(await channel.receive(self._taken_until))
        if self._receiver.give_up() == "no_echo":
            raise NoReply("no_echo")
        return request.reply_head  # what a device would have confirmed

    async def _await_silence(self, channel: Channel) -> None:
        """Return when a frame may go out at once, with all that came before it out of the way."""
        limit = max(time.monotonic(), self._taken_until) + self._silence + self._longest_frame
        while True:
            free_at = max(channel.heard_at, self._taken_until) + self._silence
            if free_at > limit:
                raise LinkDown("the line is never silent", "busy_line")
            await sleep_until(free_at)
            channel.poll()
            if channel.heard_at + self._silence <= free_at:
                break
        self._receiver.discard(channel.take())
        if not channel.is_open:
            raise LinkDown("the connection was lost", "disconnected")

    def _send(self, channel: Channel, request: Request) -> float:
        """Returns the time at which the frame will have left the wire."""
        frame = self._framing.encode(request)
        self._receiver.expect(request, frame)
        was_sent = channel.send(frame)
        self._taken_until = time.monotonic() + len(frame) * self._character
        if self._trace:
            self._trace("tx", frame)
        if not was_sent:
            raise NoReply("disconnected")
        return self._taken_until
