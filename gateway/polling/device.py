"""A field device's life: found, identified, polled, lost, and found again."""

import asyncio
from collections.abc import Iterable
from time import monotonic, time
from typing import Any

import structlog

from gateway.events.alarms import AlarmBook, Condition
from gateway.events.detector import Detector
from gateway.image.image import ProcessImage
from gateway.image.records import Notice
from gateway.journal.journal import Journal
from gateway.modbus.errors import ModbusError, advice
from gateway.plan.compiled import compile_profile
from gateway.polling.bus import BusLoop
from gateway.polling.contact import Contact, contradiction
from gateway.polling.fault_records import FaultRecords
from gateway.polling.group import GroupPoller
from gateway.polling.reader import Reader
from gateway.polling.reading import Reading
from gateway.polling.states import States
from gateway.site.model import Device
from gateway.vocabulary import Value

log = structlog.get_logger()

_WRONG_DEVICE = Condition("_identity", "alarm", "The device is not what its profile describes")
_IDENTIFY_AGAIN = 10.0


class FieldDevice:
    def __init__(self, settings: Device, bus: BusLoop, image: ProcessImage, journal: Journal) -> None:
        self.settings = settings
        self.name = settings.name
        self.profile = profile = settings.profile
        self.bus = bus
        self.online = False
        self.reader = Reader(settings, compile_profile(profile, bus.settings), bus.transact)
        self.alarms = AlarmBook(
            self.name,
            journal,
            publish=lambda alarms: journal.after_commit(lambda: image.set_alarms(alarms)),
            can_acknowledge="acknowledge" in settings.allowed,
        )
        self._image = image
        self._journal = journal
        self._log = log.bind(device=self.name, bus=bus.name, unit=settings.unit)
        self._contact = Contact(self.reader, bus)
        self._detector = Detector(profile, self.alarms, journal)
        self._states = States(self.name, self.reader.compiled, image)
        self.faults = profile.fault_recorder and FaultRecords(
            profile.fault_recorder, self.reader, bus, self._states, journal
        )
        self._pollers: dict[str, GroupPoller] = {}
        self._doubted = asyncio.Event()
        self._linked: bool | None = None  # as the last link event said, across restarts
        self._cues = self.reader.compiled.cues
        self._last_cues: dict[str, Value] = {}

    @property
    def is_impostor(self) -> bool:
        return self.alarms.stands(_WRONG_DEVICE)

    async def restore(self) -> None:
        journal = self._journal
        self._linked = await journal.recall(f"link/{self.name}")
        self._detector.restore(await journal.recall_all(self._detector.memory_prefix))
        self.alarms.restore(
            await journal.recall(self.alarms.memory_key) or [],
            lambda condition: condition == _WRONG_DEVICE or self._detector.watches(condition),
            time(),
        )
        if self.faults:
            await self.faults.restore()
        self._image.set_info(self.name, self._info({}))

    async def run(self) -> None:
        identity = None
        while True:
            try:
                if identity is None:
                    await self._contact.confirm()
                    identity = await self._contact.identify()
                await self._serve(identity)
                identity = None
            except ModbusError as error:
                identity = await self._search(error)

    def tick(self, ts: float, now: float) -> None:
        self._detector.tick(ts, now)
        self._states.tick(now)

    async def read(self, names: Iterable[str]) -> Reading:
        """Reads out of turn, within a turn of the bus. What it finds counts like any other reading."""
        reading = Reading()
        for block in self.reader.blocks(names):
            part = await self.reader.read_block(block)
            self.observe(part, time())
            for group in {point.group for point in block.points} & self._pollers.keys():
                self._pollers[group].forget()
            reading.update(part)
        return reading

    def refresh(self, names: Iterable[str]) -> None:
        """Has the polled groups of these points read at once."""
        groups = {self.profile.points[name].group for name in names}
        self._prompt(group for group in groups if self.profile.groups[group].interval != "never")

    def observe(self, reading: Reading, ts: float) -> None:
        if not self._cues:
            return
        now = monotonic()
        for name, value in reading.values.items():
            if (groups := self._cues.get(name)) is None:
                continue
            self._detector.observe(name, value, ts, now)
            if self.profile.float_order and name == self.profile.float_order.point:
                self.reader.note_float_order(value)
            if value is not None and (before := self._last_cues.get(name)) != value:
                self._last_cues[name] = value
                if before is not None:
                    self._prompt(groups)
                if self.faults and (groups or name == self.faults.counter):
                    self.faults.look()

    def doubt(self) -> None:
        self.bus.schedule.remove(poller.poll for poller in self._pollers.values())
        self._doubted.set()

    async def _serve(self, identity: Reading) -> None:
        """Polls until the device falls silent, which raises. Returns where it is not the device expected."""
        self._set_linked(True)
        self._image.set_info(self.name, self._info(identity.values))
        problem = contradiction(self.profile, identity.values)
        if problem and not self.is_impostor:
            self._log.error("wrong device", reason=problem)
        self.alarms.set(_WRONG_DEVICE, bool(problem), time(), **({"reason": problem} if problem else {}))
        if problem:
            self._set_online(False)
            await asyncio.sleep(_IDENTIFY_AGAIN)
            return

        self._pollers = {
            group: GroupPoller(group, self.reader, self.bus, self._states, self)
            for group in self.reader.compiled.groups
            if not (self.faults and group in self.faults.groups)
        }
        self._set_online(True)
        async with asyncio.TaskGroup() as tasks:
            helper = self.faults and tasks.create_task(self.faults.run())
            error = await self._poll_until_lost()
            if helper:
                helper.cancel()
        raise error

    async def _poll_until_lost(self) -> ModbusError:
        """A request that goes unanswered may be at fault itself, so one that was answered before decides."""
        pollers = self._pollers.values()
        while True:
            self._doubted.clear()
            self.bus.schedule.add(poller.poll for poller in pollers)
            self.bus.wake()
            await self._doubted.wait()
            try:
                await self._contact.confirm(next((p.answered for p in pollers if p.answered), None))
            except ModbusError as error:
                return error

    async def _search(self, error: ModbusError) -> Reading:
        if self._image.devices[self.name].online is not False:
            self._log.warning("device offline", reason=str(error), advice=advice(error))
        self._set_linked(False, reason=str(error))
        self._set_online(False)
        return await self._contact.search()

    def _set_online(self, online: bool) -> None:
        if online == self._image.devices[self.name].online and online == self.online:
            return
        self.online = online
        self._image.set_online(self.name, online)
        if online:
            self._log.info("device online")
            self.bus.answering.add(self.name)
        else:
            self.bus.answering.discard(self.name)
            self._pollers = {}
            self._last_cues.clear()
            self._detector.lose_contact(monotonic())
            self._states.fail(time())

    def _set_linked(self, linked: bool, **details: str) -> None:
        if linked != self._linked:
            self._linked = linked
            self._journal.record(
                Notice(self.name, "link", "online" if linked else "offline", time(), details)
            )
            self._journal.remember(f"link/{self.name}", linked)

    def _prompt(self, groups: Iterable[str]) -> None:
        for group in groups:
            if poller := self._pollers.get(group):
                poller.poll.prompt(monotonic())
                self.bus.wake()

    def _info(self, identity: dict[str, Value]) -> dict[str, Any]:
        profile, allowed = self.profile, self.settings.allowed
        return {
            "profile": profile.name,
            "manufacturer": profile.manufacturer,
            "model": profile.model,
            "bus": self.bus.name,
            "unit": self.settings.unit,
            "identity": identity,
            "commands": list(allowed),
            "guarded": [name for name in allowed if profile.commands[name].guarded],
        }
