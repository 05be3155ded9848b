"""What a protection relay does in a fault: pick up, trip, record, open its breaker, latch."""

from collections.abc import Sequence

from gateway.profile.model import EventKind, Profile
from gateway.simulator.quantities import Feeder
from gateway.simulator.recorder import Recorder
from gateway.simulator.signals import Signals
from gateway.simulator.timeline import Timeline
from gateway.simulator.traits import Traits
from gateway.vocabulary import Value

PHASES = ("l1", "l2", "l3")
BREAKER = "breaker_position"
TRAVEL_SECONDS = 0.1
CLEARING_SECONDS = 0.5  # from the trip until the signals without a latch fall

_CAUSE = "trip_cause"
_GENERAL = "prot"


class Relay:
    """Any profile with a trip or an alarm bit will do; each further shared name adds its part."""

    def __init__(self, profile: Profile, traits: Traits, signals: Signals, timeline: Timeline) -> None:
        self._points, self._traits, self._signals, self._timeline = profile.points, traits, signals, timeline
        names = profile.fault_recorder
        self.recorder = Recorder(profile, names, signals) if names else None
        self._cause_point = self._points.get(names.cause if names else _CAUSE)
        self._standing: set[str] = set()  # bits that fall with the fault
        positions = self._points[BREAKER].values if BREAKER in self._points else None
        self.has_breaker = {"open", "closed"} <= set((positions or {}).values())
        if self.has_breaker:
            signals.set(BREAKER, "closed")

    @property
    def can_trip(self) -> bool:
        return bool(self._bits("trip", ()))

    def pick_up(self, phases: Sequence[str] = ("l1",)) -> None:
        """The fault begins: alarm and fault currents, until trip() or clear_fault()."""
        self._begin(phases, self._traits.element)

    def trip(self, cause: str | None = None, phases: Sequence[str] = ("l1",)) -> None:
        """`cause` is a label of the profile's trip causes."""
        chosen = self._choose_cause(cause)
        element = self._traits.element if chosen == self._traits.cause else None
        self._begin(phases, element)
        self._raise(self._bits("trip", phases, element))
        if _CAUSE in self._points:
            self._signals.latch(_CAUSE, chosen)
        if self.recorder:
            self.recorder.add(chosen, self._faulted(phases), self._timeline.device_time)
        if self.has_breaker:
            self.move_breaker("open")
        self._timeline.after(CLEARING_SECONDS, "clear", self.clear_fault)

    def short_circuit(self, delay: float = 0.8, phases: Sequence[str] = ("l1",)) -> None:
        """Picks up now and trips after the delay."""
        self.pick_up(phases)
        self._timeline.after(delay, "trip", lambda: self.trip(phases=phases))

    def clear_fault(self) -> None:
        while self._standing:
            self._signals.set(self._standing.pop(), False)
        self._measure_load()

    def move_breaker(self, position: Value) -> None:
        def arrive() -> None:
            self._signals.set(BREAKER, position)
            self._measure_load()

        if self._signals.get(BREAKER) != position:
            if "intermediate" in (self._points[BREAKER].values or {}).values():
                self._signals.set(BREAKER, "intermediate")
            self._timeline.after(TRAVEL_SECONDS, "breaker", arrive)
        else:
            self._timeline.cancel("breaker")

    def _begin(self, phases: Sequence[str], element: str | None) -> None:
        self._timeline.cancel("clear")
        self._signals.measure(self._faulted(phases))
        self._raise(self._bits("alarm", phases, element))

    def _measure_load(self) -> None:
        rated = self._signals.rated
        is_open = self.has_breaker and self._signals.get(BREAKER) == "open"
        self._signals.measure(Feeder(rated.voltages, (0, 0, 0)) if is_open else rated)

    def _faulted(self, phases: Sequence[str]) -> Feeder:
        rated = self._signals.rated
        u1, u2, u3 = (u * (0.4 if p in phases else 1) for p, u in zip(PHASES, rated.voltages, strict=True))
        i1, i2, i3 = (i * (14 if p in phases else 1) for p, i in zip(PHASES, rated.currents, strict=True))
        return Feeder((u1, u2, u3), (i1, i2, i3))

    def _bits(self, kind: EventKind, phases: Sequence[str], element: str | None = None) -> list[str]:
        bits = [name for name, point in self._points.items() if point.event == kind and point.type == "bit"]
        stems = [f"{source}_{kind}" for source in (_GENERAL, element) if source]
        names = [*stems, *(f"{stem}_{phase}" for stem in stems for phase in phases)]
        return [name for name in names if name in bits] or bits[:1]

    def _raise(self, names: list[str]) -> None:
        for name in names:
            if self._points[name].ack:
                self._signals.latch(name)
            else:
                self._signals.set(name, True)
                self._standing.add(name)

    def _choose_cause(self, wanted: str | None) -> Value:
        causes = self._cause_point.values if self._cause_point else None
        if not causes:
            return 1
        if wanted is not None and wanted not in causes.values():
            raise ValueError(f"{wanted} is no trip cause; there are {', '.join(causes.values())}")
        return wanted or self._traits.cause or causes[max(causes)]
