"""A field device's life: found, identified, polled, lost, and found again."""

import asyncio
from collections.abc import Iterable
from contextlib import suppress
from time import monotonic, time

import structlog

from gateway.events.alarms import AlarmBook
from gateway.events.detector import Detector
from gateway.events.wipe import WipeWatch
from gateway.image.image import ProcessImage
from gateway.image.records import Notice
from gateway.journal.journal import Journal
from gateway.modbus.errors import ModbusError, advice
from gateway.plan.compiled import compile_profile
from gateway.polling.bus import BusLoop
from gateway.polling.contact import Contact
from gateway.polling.fault_records import FaultRecords
from gateway.polling.identity import WRONG_DEVICE, contradiction, info
from gateway.polling.pollers import Pollers
from gateway.polling.reader import Reader
from gateway.polling.reading import Reading
from gateway.polling.states import States
from gateway.site.model import Device
from gateway.vocabulary import Value

log = structlog.get_logger()

IDENTIFY_AGAIN = 10.0
PROBE_IDLE = 60.0  # a device that no group asks this often is probed, so that `online` stays true


class FieldDevice:
    def __init__(self, settings: Device, bus: BusLoop, image: ProcessImage, journal: Journal) -> None:
        self.settings = settings
        self.name = settings.name
        self.profile = profile = settings.profile
        self.bus = bus
        self.online: bool | None = None  # None until it has answered or failed to
        self.reader = Reader(settings, compile_profile(profile, bus.settings), bus.transact)
        self.alarms = AlarmBook(
            self.name,
            journal,
            publish=lambda alarms: journal.after_commit(lambda: image.set_alarms(alarms)),
            can_acknowledge="acknowledge" in settings.allowed,
        )
        self.wipe_watch = WipeWatch(self.alarms)
        self._image = image
        self._journal = journal
        self._log = log.bind(device=self.name, bus=bus.name, unit=settings.unit)
        self._contact = Contact(self.reader, bus)
        self._detector = Detector(profile, self.alarms, journal)
        self._states = States(self.name, self.reader.compiled, image)
        self._pollers = Pollers(self.reader, bus, self._states, self)
        self.faults = profile.fault_recorder and FaultRecords(
            profile.fault_recorder, self.reader, bus, self._states, journal
        )
        self._doubted = asyncio.Event()
        self._linked: bool | None = None  # as the last link event said, across restarts
        self._last_cues: dict[str, Value] = {}

    @property
    def is_impostor(self) -> bool:
        return self.alarms.stands(WRONG_DEVICE)

    async def restore(self) -> None:
        journal = self._journal
        self._linked = await journal.recall(f"link/{self.name}")
        self._detector.restore(await journal.recall_all(self._detector.memory_prefix))
        self.alarms.restore(
            await journal.recall(self.alarms.memory_key) or [],
            lambda condition: condition.point == WRONG_DEVICE.point or self._detector.watches(condition),
            time(),
        )
        if self.faults:
            await self.faults.restore()
        self._image.set_info(self.name, info(self.settings, {}))

    async def run(self) -> None:
        identity = None
        while True:
            try:
                if identity is None:
                    await self._contact.confirm()
                    identity = await self._contact.identify()
                self._set_linked(True)
                self._judge(identity)
                identity = None
                if not self.is_impostor:
                    await self._serve()
                self._set_online(False)
                await asyncio.sleep(IDENTIFY_AGAIN)
            except ModbusError as error:
                if self.online is not False:
                    self._log.warning("device offline", reason=str(error), advice=advice(error))
                self._set_linked(False, reason=str(error))
                self._set_online(False)
                identity = await self._contact.search()

    def tick(self, ts: float, now: float) -> None:
        self._detector.tick(ts, now)
        self._states.tick(now)

    async def read(self, names: Iterable[str]) -> Reading:
        """Reads apart from the schedule, within a turn. What it finds counts like any other reading."""
        reading = Reading()
        for block in self.reader.blocks(names):
            part = await self.reader.read_block(block)
            self.observe(part, time())
            self._pollers.forget({point.group for point in block.points})
            reading.update(part)
        return reading

    def refresh(self, names: Iterable[str]) -> None:
        """Has the polled groups of these points read at once."""
        self._pollers.prompt({self.profile.points[name].group for name in names})

    def observe(self, reading: Reading, ts: float) -> None:
        if not (cues := self.reader.compiled.cues):
            return
        if contradiction(self.profile, reading.values):
            self._judge(reading)
            self.doubt()
            return
        now = monotonic()
        for name, value in reading.values.items():
            if (groups := cues.get(name)) is None:
                continue
            self._detector.observe(name, value, ts, now)
            if self.profile.float_order and name == self.profile.float_order.point:
                self.reader.note_float_order(value)
            if value is not None and (before := self._last_cues.get(name)) != value:
                self._last_cues[name] = value
                if before is not None:
                    self._pollers.prompt(groups)
                if self.faults and name == self.faults.counter:
                    self.wipe_watch.observe(value, ts, now)
                if self.faults and (groups or name == self.faults.counter):
                    self.faults.look()

    def doubt(self) -> None:
        """Stops the polls until the device has proved that it is still there."""
        self._pollers.pause()
        self._doubted.set()

    def _judge(self, identity: Reading) -> None:
        """A wrong device stays one until it has said otherwise: a lost or refused read does not acquit it."""
        self._image.set_info(self.name, info(self.settings, identity.values))
        if problem := contradiction(self.profile, identity.values):
            if not self.is_impostor:
                self._log.error("wrong device", reason=problem)
            self.alarms.set(WRONG_DEVICE, True, time(), reason=problem)
        elif not any(self.profile.identity[name] for name in identity.quality):
            self.alarms.set(WRONG_DEVICE, False, time())

    async def _serve(self) -> None:
        """Polls until the device falls silent, which raises, or turns out to be another."""
        self._pollers.renew()
        self._set_online(True)
        async with asyncio.TaskGroup() as tasks:
            follower = self.faults and tasks.create_task(self.faults.run())
            error = await self._poll()
            if follower:
                follower.cancel()
        if error:
            raise error

    async def _poll(self) -> ModbusError | None:
        """A request that goes unanswered may be at fault itself, so one that was answered before decides."""
        while not self.is_impostor:
            self._doubted.clear()
            self._pollers.resume()
            with suppress(TimeoutError):
                async with asyncio.timeout(None if self._pollers.asks_every(PROBE_IDLE) else PROBE_IDLE):
                    await self._doubted.wait()
            self._pollers.pause()
            try:
                await self._contact.confirm(self._pollers.answered())
            except ModbusError as error:
                return error
        return None

    def _set_online(self, online: bool) -> None:
        if online == self.online:
            return
        self.online = online
        self._image.set_online(self.name, online)
        if online:
            self._log.info("device online")
            self.bus.answering.add(self.name)
        else:
            self.bus.answering.discard(self.name)
            self._last_cues.clear()
            self._detector.lose_contact(monotonic())
            self._states.fail(time())

    def _set_linked(self, linked: bool, **details: str) -> None:
        if linked != self._linked:
            self._linked = linked
            state = "online" if linked else "offline"
            self._journal.record(Notice(self.name, "link", state, time(), details))
            self._journal.remember(f"link/{self.name}", linked)
