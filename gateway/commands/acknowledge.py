"""Acknowledging makes a relay wipe its latches, so whatever they hold is put on record first."""

import asyncio
from contextlib import suppress
from time import monotonic, time

from gateway.commands.execute import read_first, send
from gateway.commands.job import Job
from gateway.commands.outcome import DONE, Outcome, Rejected
from gateway.journal.journal import Journal
from gateway.modbus.errors import ModbusError

_DISK_PATIENCE = 1.0  # the bus stands still meanwhile


async def acknowledge(job: Job, journal: Journal) -> Outcome:
    device, profile = job.device, job.device.profile
    latches = [point for point in profile.points.values() if point.ack]
    general = [point.name for point in latches if profile.groups[point.group].priority == "high"]
    detail = [point.name for point in latches if profile.groups[point.group].priority != "high"]
    counter = [device.faults.counter] if device.faults else []

    async with job.turn():
        seen_clear = False
        device.wipe_watch.begin()
        try:
            await read_first(job, counter)
            standing = await _read_latches(job, detail)
            await _commit(journal)
            await _read_latches(job, general)
            await _commit(journal)  # takes no time unless that last read found something
            outcome = await send(job)
            if outcome is DONE and job.command.name == "acknowledge":
                up_to = job.seen_seq if job.payload.seq is None else min(job.seen_seq, job.payload.seq)
                device.alarms.acknowledge(up_to, time())
            with suppress(ModbusError):
                # Seen to fall now, a bit that latches again is a new trip.
                latched = [any((await device.read(names)).values.values()) for names in (general, standing)]
                await device.read(counter)
                seen_clear = not any(latched)
        finally:
            device.wipe_watch.end(monotonic(), seen_clear)
    if device.faults:
        device.faults.look()
    device.refresh(general + counter + detail)
    return outcome


async def _read_latches(job: Job, names: list[str]) -> list[str]:
    """Gives those that stand. One that the device has served so far, and now refuses, may stand unseen."""
    device, reading = job.device, await read_first(job, names)
    polled = device.profile.groups_read()
    for name in reading.quality.keys() - device.reader.unsupported:
        if reading.quality[name] == "unsupported" and device.profile.points[name].group in polled:
            device.refresh([name])  # which settles whether it is unsupported for good
            raise Rejected("unreadable", f"The device refuses to show {name} first.")
    return [name for name, value in reading.values.items() if value]


async def _commit(journal: Journal) -> None:
    """A journal that has failed holds nothing up: its events are published live."""
    try:
        async with asyncio.timeout(_DISK_PATIENCE):
            await journal.flush()
    except TimeoutError:
        raise Rejected("journal", "The disk is too slow to record the latched signals first.") from None
