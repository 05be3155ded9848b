"""The retained topics. The process image is their only copy, so nothing piles up while the broker is away."""

from collections.abc import Mapping
from itertools import chain

from gateway.image.image import ProcessImage
from gateway.image.records import State
from gateway.journal.encoding import to_json, to_text
from gateway.mqtt.ledger import Ledger
from gateway.mqtt.outbox import Outbox, RetainedLane
from gateway.mqtt.topics import Topics
from gateway.vocabulary import Value

ONLINE, OFFLINE = b"online", b"offline"


class Retained:
    """Fills the lanes and the outbox. Except for `review`, it is called only while connected."""

    def __init__(
        self, image: ProcessImage, topics: Topics, point_topics: bool, outbox: Outbox, ledger: Ledger
    ) -> None:
        self.urgent = RetainedLane(ledger.accepted)  # status, availability, info and alarms
        self.other = RetainedLane(ledger.accepted)  # extra topics, and the clearing of stale ones
        self.extras: Mapping[str, bytes] = {}
        self._image, self._topics, self._outbox, self._ledger = image, topics, outbox, ledger
        self._point_topics = point_topics
        self._said: dict[str, bytes] = {}  # on this connection, by the lanes
        self._points: dict[str, dict[str, bytes]] = {}  # likewise, by device and point

    def forget(self) -> None:
        """The broker may have lost everything."""
        self.urgent.clear()
        self.other.clear()
        self._said.clear()
        self._points.clear()

    def review(self) -> None:
        """Tells the ledger which topics are wanted now."""
        profiles = {name: known.device.profile for name, known in self._image.devices.items()}
        stale = self._ledger.stale
        self._ledger.want(chain(self._topics.retained(profiles, self._point_topics), self.extras))
        for topic in stale ^ self._ledger.stale:  # what waits for these is out of date
            self.urgent.discard(topic)
            self.other.discard(topic)
            self._outbox.states.pop(topic, None)
            self._said.pop(topic, None)
            self._points.clear()

    def say_all(self) -> None:
        """`status` comes after each availability, so that an old `online` never stands beside it."""
        topics, devices = self._topics, self._image.devices
        for topic in sorted(self._ledger.stale):
            self.say(topic, b"", self.urgent if topic.endswith("/availability") else self.other)
        for name, known in devices.items():
            self.say(topics.availability(name), ONLINE if known.online else OFFLINE)
        self.say(topics.status, ONLINE)
        for name, known in devices.items():
            if known.info:
                self.say(topics.info(name), to_json(known.info))
        for name, alarms in self._image.alarms.items():
            self.say(topics.alarms(name), to_json(alarms.payload()))
        for topic, payload in self.extras.items():
            self.say(topic, payload, self.other)

    def say(self, topic: str, payload: bytes, lane: RetainedLane | None = None) -> None:
        if self._said.get(topic) != payload:
            self._said[topic] = payload
            (lane or self.urgent).put(topic, payload)

    def say_state(self, state: State, payload: bytes) -> bool:
        """Whether it went out at once."""
        published = self._outbox.put_state(self._topics.state(state.device, state.group), payload)
        if self._point_topics:
            said = self._points.setdefault(state.device, {})
            for name, value in state.points.items():
                if said.get(name) != (bare := _bare(value)):
                    said[name] = bare
                    self._outbox.put_state(self._topics.point(state.device, name), bare)
        return published


def _bare(value: Value) -> bytes:
    return to_text(value).encode() if isinstance(value, str) else to_json(value)
