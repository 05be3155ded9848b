"""A relay's stored fault records, of which its registers show one."""

from gateway.profile.model import FaultRecorder, Profile
from gateway.simulator import quantities
from gateway.simulator.initial import is_number
from gateway.simulator.refusal import ILLEGAL_VALUE, Refusal
from gateway.simulator.signals import Signals
from gateway.vocabulary import Value, timestamp

CAPACITY = 20  # then the oldest record gives way
_WRAP = 0xFFFF


class Recorder:
    def __init__(self, profile: Profile, names: FaultRecorder, signals: Signals) -> None:
        self.records: dict[int, dict[str, Value]] = {}  # by record number, oldest first
        self._names, self._signals = names, signals
        self._measured = [p for p in profile.points.values() if p.group == names.values and is_number(p)]
        self._last_record = 0

    def add(self, cause: Value, feeder: quantities.Feeder, time: float) -> None:
        """Counts the fault, stores it, and shows it whichever record was selected."""
        names = self._names
        previous = self._signals.get(names.watch)
        number = (previous if isinstance(previous, int) else 0) % _WRAP + 1
        self._last_record = self._last_record % _WRAP + 1
        record: dict[str, Value] = {
            names.record: self._last_record,
            names.number: number,
            names.cause: cause,
            names.pickup: cause,
            names.time: timestamp(time),
            **({names.grid_number: number} if names.grid_number else {}),
        }
        for point in self._measured:
            record[point.name] = quantities.fit(point, quantities.measure(point, feeder, time) or 0)
        self.records[self._last_record] = record
        if len(self.records) > CAPACITY:
            del self.records[next(iter(self.records))]
        self._signals.set(names.watch, number)
        self.select(self._last_record)

    def select(self, number: Value) -> None:
        if not isinstance(number, int) or number not in self.records:
            raise Refusal(ILLEGAL_VALUE)
        for name, value in self.records[number].items():
            self._signals.set(name, value)
