"""Sets the clocks of a bus's devices now and then, where the site asks for it."""

import asyncio
import math
from collections.abc import Callable
from time import monotonic, time

from gateway.codec.command import BadValue, Write, clock_is_set, prepare
from gateway.commands.audit import Audit
from gateway.commands.outcome import Outcome
from gateway.image.records import CommandMessage
from gateway.modbus import requests
from gateway.modbus.errors import LinkDown, ModbusError
from gateway.polling.bus import BusLoop, Rank
from gateway.polling.device import FieldDevice

_COMMAND = "set_clock"
_LOOK_EVERY = 2.0


class ClockSync:
    def __init__(
        self, bus: BusLoop, devices: list[FieldDevice], submit: Callable[[CommandMessage], None], audit: Audit
    ) -> None:
        """`devices` are all that the site has on the bus: a broadcast reaches each of them."""
        self._bus = bus
        self._devices = devices
        self._submit = submit
        self._audit = audit
        self._intervals = {
            device: device.settings.sync_clock for device in devices if device.settings.sync_clock
        }
        self._set_at = dict.fromkeys(self._intervals, -math.inf)

    async def run(self) -> None:
        while self._intervals:
            await asyncio.sleep(_LOOK_EVERY)
            now = monotonic()
            due = [d for d, every in self._intervals.items() if d.online and now - self._set_at[d] >= every]
            if not due or not clock_is_set(time()):
                continue
            if await self._broadcast():
                due = self._devices
            else:
                for device in due:
                    self._submit(_message(device))
            self._set_at.update(dict.fromkeys(due, now))

    async def _broadcast(self) -> bool:
        async with self._bus.turn(Rank.COMMAND):
            if (write := self._common_write()) is None:
                return False
            try:
                await self._bus.transact(requests.write(0, write.function, write.address, write.data))
                outcome = Outcome("unknown", "broadcast", "Sent to all units at once, which none confirms.")
            except LinkDown:
                return False
            except ModbusError as error:
                outcome = Outcome("unknown", "no_reply", f"The broadcast may not have gone out: {error}")
        for device in self._devices:
            self._audit.report(_message(device), None, None, outcome)
            device.refresh([device.profile.clock] if device.profile.clock else [])
        return True

    def _common_write(self) -> Write | None:
        """Only where every unit is known to be there, and would be sent these very bytes."""
        if self._bus.settings.type == "tcp":
            return None
        now, writes = time(), set()
        for device in self._devices:
            if not (
                device.online and device in self._intervals and device.profile.commands[_COMMAND].broadcast
            ):
                return None
            command, zone = device.profile.commands[_COMMAND], device.settings.timezone
            try:
                writes.add(prepare(command, None, now=now, zone=zone, float_order=None))
            except BadValue:
                return None
        return writes.pop() if len(writes) == 1 else None


def _message(device: FieldDevice) -> CommandMessage:
    return CommandMessage(device.name, _COMMAND, b"{}", source="sync_clock", may_select=False)
