"""Who gets the connection next. Lanes take turns, so that no backlog in one holds up another."""

from collections import OrderedDict, deque
from collections.abc import Callable, Sequence
from functools import partial
from typing import Protocol, TypeAlias

from gateway.mqtt.connection import Connection
from gateway.mqtt.message import Message, OnAck

Parcel: TypeAlias = tuple[Message, OnAck | None]

MAX_RESULTS = 1000


class Lane(Protocol):
    """A source of QoS 1 messages."""

    def take(self) -> Parcel | None: ...


class RetainedLane:
    """The latest payload of each topic."""

    def __init__(self, on_accepted: Callable[[str, bytes], None]) -> None:
        self.waiting: OrderedDict[str, bytes] = OrderedDict()
        self._on_accepted = on_accepted
        self._unsettled: dict[str, bytes] = {}  # under way, or refused
        self._refused: set[str] = set()

    def put(self, topic: str, payload: bytes) -> None:
        self.waiting[topic] = payload

    def discard(self, topic: str) -> None:
        self.waiting.pop(topic, None)
        self._unsettled.pop(topic, None)

    def clear(self) -> None:
        self.waiting.clear()
        self._unsettled.clear()
        self._refused.clear()

    def retry(self) -> None:
        for topic in self._refused & self._unsettled.keys():
            self.waiting.setdefault(topic, self._unsettled[topic])
        self._refused.clear()

    def take(self) -> Parcel | None:
        if not self.waiting:
            return None
        topic, payload = self.waiting.popitem(last=False)
        self._unsettled[topic] = payload
        return Message(topic, payload, 1, True), partial(self._answered, topic, payload)

    def _answered(self, topic: str, payload: bytes, accepted: bool) -> None:
        if not accepted:
            self._refused.add(topic)
        elif self._unsettled.get(topic) is payload:
            del self._unsettled[topic]
            self._on_accepted(topic, payload)


class ResultLane:
    """In order, and again after a lost connection. When too many wait, the oldest goes."""

    def __init__(self) -> None:
        self.waiting: deque[Message] = deque(maxlen=MAX_RESULTS)
        self._under_way: list[Message] = []

    def disconnected(self) -> None:
        self.waiting = deque([*self._under_way, *self.waiting], MAX_RESULTS)
        self._under_way.clear()

    def take(self) -> Parcel | None:
        if not self.waiting:
            return None
        message = self.waiting.popleft()
        self._under_way.append(message)
        return message, lambda accepted: self._under_way.remove(message)


class Outbox:
    def __init__(self, connection: Connection) -> None:
        self.states: OrderedDict[str, bytes] = OrderedDict()  # the latest of each that found no room
        self.hold_states = True
        self._connection = connection
        self._first: Lane | None = None
        self._lanes: deque[Lane] = deque()
        self._pumping = False

    def open(self, first: Lane, lanes: Sequence[Lane]) -> None:
        """On a new connection: `first` has it alone until it is empty."""
        self.states.clear()
        self.hold_states = True
        self._first, self._lanes = first, deque(lanes)

    def close(self) -> None:
        self.states.clear()
        self._first, self._lanes = None, deque()

    def put_state(self, topic: str, payload: bytes) -> bool:
        """Whether it went out at once."""
        held = self.states or self.hold_states or self._first
        if not held and self._connection.publish(Message(topic, payload, 0, True)):
            return True
        self.states[topic] = payload
        return False

    def pump(self) -> None:
        """Sends what there is room for."""
        if self._pumping:  # a refusal on the spot has called back
            return
        self._pumping = True
        try:
            connection = self._connection
            while connection.has_room(1) and (parcel := self._next()):
                connection.publish(*parcel)
            while self.states and not self.hold_states and not self._first and connection.has_room(0):
                connection.publish(Message(*self.states.popitem(last=False), 0, True))
        finally:
            self._pumping = False

    def _next(self) -> Parcel | None:
        if self._first and (parcel := self._first.take()):
            return parcel
        self._first = None
        for _ in range(len(self._lanes)):
            lane = self._lanes[0]
            self._lanes.rotate(-1)
            if parcel := lane.take():
                return parcel
        return None
