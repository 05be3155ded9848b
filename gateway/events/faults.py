"""Which of a relay's fault records are news, and which were missed."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from gateway.events.recorder import Recorder
from gateway.image.records import Notice
from gateway.profile.model import FaultRecorder, Profile
from gateway.vocabulary import Value

MAX_MISSED = 1000  # a longer jump of the counter is taken for a reset or another relay
_WRAP = 65536


@dataclass(frozen=True, slots=True)
class FaultRecord:
    number: int  # of the fault; 0 where the relay has no record
    position: int  # the record's own number, by which it is selected
    details: dict[str, Any]

    @classmethod
    def of(
        cls, profile: Profile, names: FaultRecorder, head: Mapping[str, Value], values: Mapping[str, Value]
    ) -> "FaultRecord":
        cause = head[names.cause]
        codes = {label: code for code, label in (profile.points[names.cause].values or {}).items()}
        number, position = _whole(head[names.number]), _whole(head[names.record])
        details = {
            "cause": cause,
            "cause_code": codes.get(str(cause), int(str(cause)) if str(cause).isdecimal() else None),
            "pickup": head[names.pickup],
            "fault_number": number,
            "grid_fault_number": head[names.grid_number] if names.grid_number else None,
            "record_number": position,
            "device_ts": head[names.time],
            "values": dict(values),
        }
        return cls(number, position, details)

    @property
    def mark(self) -> str:
        """Tells equal numbers apart after a reset, by the part of the time that no zone changes."""
        return f"{self.number} {str(self.details['device_ts'])[-7:]}"


@dataclass(slots=True)
class _Memory:
    through: int | None = None  # the last fault number that is accounted for
    mark: str = ""  # of the last record reported
    missed: list[int] = field(default_factory=list)  # neither fetched nor given up yet
    newest: int | None = None  # the record to select again, while an older one may be showing


class FaultBook:
    def __init__(self, device: str, address: str, recorder: Recorder) -> None:
        self.memory_key = f"faults/{device}/{address}"  # at another address it is another relay
        self._device = device
        self._recorder = recorder
        self._memory = _Memory()

    def restore(self, stored: Mapping[str, Any] | None) -> None:
        self._memory = _Memory(**(stored or {}))

    @property
    def missed(self) -> list[int]:
        return self._memory.missed

    @property
    def newest(self) -> int | None:
        return self._memory.newest

    def set_newest(self, position: int | None) -> None:
        if position != self._memory.newest:
            self._memory.newest = position
            self._save()

    def offer(self, record: FaultRecord, counter: int, ts: float) -> bool:
        """Reports the record on show if it is new, and says whether it is the relay's latest."""
        memory = self._memory
        if memory.through is None:  # what the relay held before we knew it is no news
            memory.through, memory.mark = counter, record.mark
            self._save()
            return True
        # A counter that has fallen is believed only with a new record: a relay may boot with zeros.
        was_reset = counter < memory.through and not _between(memory.through, counter)
        since = 0 if was_reset else memory.through
        is_latest = record.number == counter or record.number in _between(since, counter)
        if is_latest and record.number and record.mark != memory.mark:
            memory.through = since
            self._advance(record.number)
            memory.missed = [number for number in memory.missed if number != record.number]
            memory.mark = record.mark
            self._tell(record, ts)
        return is_latest or record.mark == memory.mark

    def offer_older(self, record: FaultRecord, ts: float) -> None:
        if record.number in self._memory.missed:
            self._memory.missed.remove(record.number)
            self._tell(record, ts)

    def expect_no_record(self, counter: int) -> None:
        """The counter has moved, and the relay still shows no record for it."""
        if self._memory.through is not None and _between(self._memory.through, counter):
            self._advance(counter)
            self._save()

    def give_up(self, ts: float) -> None:
        if numbers := self._memory.missed:
            details = {
                "point": "_skipped_faults",
                "value": numbers,
                "description": "Faults whose records were not read",
            }
            self._recorder.record(Notice(self._device, "status", "changed", ts, details))
            self._memory.missed = []
            self._save()

    def _advance(self, number: int) -> None:
        memory = self._memory
        memory.missed = (memory.missed + _between(memory.through or 0, number))[-MAX_MISSED:]
        memory.through = number

    def _tell(self, record: FaultRecord, ts: float) -> None:
        self._recorder.record(Notice(self._device, "fault_record", "recorded", ts, record.details))
        self._save()

    def _save(self) -> None:
        self._recorder.remember(self.memory_key, asdict(self._memory))


def _between(after: int, through: int) -> list[int]:
    """The fault numbers that follow `after`, on a counter that wraps."""
    steps = (through - after) % _WRAP
    if steps > MAX_MISSED:
        return []
    return [number for step in range(1, steps + 1) if (number := (after + step) % _WRAP)]


def _whole(value: Value) -> int:
    return int(value) if isinstance(value, int | float) else 0
