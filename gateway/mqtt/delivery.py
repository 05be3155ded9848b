"""Events to the broker, in order and at least once. The journal is the queue; memory holds one page."""

import asyncio
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import TypeAlias

from gateway.image.records import Event
from gateway.journal.encoding import to_json
from gateway.journal.journal import Journal
from gateway.mqtt.message import Message
from gateway.mqtt.outbox import Outbox, Parcel
from gateway.mqtt.topics import Topics

PAGE = 200

Stream: TypeAlias = tuple[str, str]  # a device and a kind: the events of one topic


class Delivery:
    """Serves one connection."""

    def __init__(self, journal: Journal, topics: Topics, outbox: Outbox) -> None:
        self._journal, self._topics, self._outbox = journal, topics, outbox
        self._queue: deque[Event] = deque()
        self._cursor = 0  # the last seq that was queued
        self._heard = 0
        self._live = False  # the backlog is through, and events are queued as they come
        self._under_way = 0
        self._changed = asyncio.Event()
        self._rewind_to: int | None = None
        self._unread = False  # the journal may hold events that it could not show
        self._proven: dict[Stream, int] = {}  # the largest payload that the broker has taken
        self._on_trial: set[Stream] = set()  # the next must wait, or it could overtake a refused one
        self._refused: dict[Stream, Event] = {}  # the first; those behind it wait in the journal
        self._retries: deque[Event] = deque()
        self._reopened: set[Stream] = set()

    @property
    def done(self) -> bool:
        return self._live and not self._queue and not self._under_way

    def add(self, event: Event) -> None:
        self._heard = event.seq
        if self._live and len(self._queue) < PAGE:
            self._queue.append(event)
            self._cursor = event.seq
            self._outbox.pump()
        else:
            self._live = False
            self._changed.set()

    def retry(self) -> None:
        """Offers the first event of each refused topic again, and looks into a journal that has recovered."""
        self._retries = deque(event for key, event in self._refused.items() if key not in self._reopened)
        if self._unread and self._journal.working:
            self._unread = False
            self._rewind(0)

    async def run(self) -> None:
        while True:
            await self._until(lambda: not self._live and len(self._queue) < PAGE // 2)
            if self._rewind_to is not None:
                await self._until(lambda: not self._queue and not self._under_way)
                self._cursor, self._rewind_to = min(self._cursor, self._rewind_to), None
                while self._reopened:
                    del self._refused[self._reopened.pop()]
            heard = self._heard
            page = await self._journal.pending(self._cursor, PAGE, skip=self._refused)
            self._unread |= not self._journal.working
            self._queue += page
            self._cursor = page[-1].seq if page else self._cursor
            self._live = len(page) < PAGE and heard == self._heard and self._rewind_to is None
            self._outbox.hold_states = False
            self._outbox.pump()

    def take(self) -> Parcel | None:
        while self._queue and _stream(self._queue[0]) in self._refused:
            self._queue.popleft()
            self._changed.set()
        for source in (self._queue, self._retries):
            if source and _stream(source[0]) not in self._on_trial:
                return self._parcel(source.popleft())
        return None

    def _parcel(self, event: Event) -> Parcel:
        stream, payload = _stream(event), to_json(event.payload())
        if len(payload) > self._proven.get(stream, 0):
            self._on_trial.add(stream)
        self._under_way += 1
        return Message(self._topics.event(*stream), payload, 1), partial(self._answered, event, len(payload))

    def _answered(self, event: Event, size: int, accepted: bool) -> None:
        stream = _stream(event)
        self._under_way -= 1
        if size > self._proven.get(stream, 0):
            self._on_trial.discard(stream)
        if accepted:
            self._journal.mark_delivered(event)
            self._proven[stream] = max(size, self._proven.get(stream, 0))
            if self._refused.get(stream) is event:
                self._reopened.add(stream)
                self._rewind(event.seq)
        else:
            self._refused.setdefault(stream, event)
        if not self._live:
            self._changed.set()

    def _rewind(self, seq: int) -> None:
        self._rewind_to = seq if self._rewind_to is None else min(seq, self._rewind_to)
        self._live = False
        self._changed.set()

    async def _until(self, condition: Callable[[], bool]) -> None:
        while not condition():
            self._changed.clear()
            await self._changed.wait()


def _stream(event: Event) -> Stream:
    return event.notice.device, event.notice.kind
