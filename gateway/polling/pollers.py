"""The pollers of one device's groups."""

from collections import defaultdict
from collections.abc import Iterable
from time import monotonic

from gateway.modbus.requests import Request
from gateway.polling.bus import BusLoop
from gateway.polling.counter import CounterGuard
from gateway.polling.group import GroupPoller, Observer
from gateway.polling.reader import Reader
from gateway.polling.states import States


class Pollers:
    def __init__(self, reader: Reader, bus: BusLoop, states: States, observer: Observer) -> None:
        profile = reader.device.profile
        read = profile.groups_read() - set(profile.recorder_groups())
        self._groups = [group for group in reader.compiled.groups if group in read]
        self._reader = reader
        self._bus = bus
        self._states = states
        self._observer = observer
        self._counters: dict[str, CounterGuard] = defaultdict(CounterGuard)  # a device may boot with zeros
        self._pollers: dict[str, GroupPoller] = {}

    def renew(self) -> None:
        """For a new connection: each group is due, and nothing is known of it."""
        self._pollers = {
            group: GroupPoller(group, self._reader, self._bus, self._states, self._observer, self._counters)
            for group in self._groups
        }

    def resume(self) -> None:
        self._bus.schedule.add(poller.poll for poller in self._pollers.values())
        self._bus.wake()

    def pause(self) -> None:
        self._bus.schedule.remove(poller.poll for poller in self._pollers.values())

    def prompt(self, groups: Iterable[str]) -> None:
        for group in self._pollers.keys() & groups:
            self._pollers[group].poll.prompt(monotonic())
            self._bus.wake()

    def forget(self, groups: Iterable[str]) -> None:
        for group in self._pollers.keys() & groups:
            self._pollers[group].forget()

    def asks_every(self, seconds: float) -> bool:
        return any(poller.poll.interval <= seconds for poller in self._pollers.values())

    def answered(self) -> Request | None:
        """A request that the device is known to answer."""
        return next((poller.answered for poller in self._pollers.values() if poller.answered), None)
