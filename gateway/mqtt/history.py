"""Samples of groups with `history` that the broker may have missed: into the journal, and out again."""

import asyncio
import time
from collections import deque

from gateway.journal.batch import Sample
from gateway.journal.journal import Journal
from gateway.mqtt.connection import Connection
from gateway.mqtt.message import Message
from gateway.mqtt.outbox import Outbox, Parcel
from gateway.mqtt.topics import Topics

PAGE = 200
PATIENCE = 2.0  # seconds for the broker to confirm a sample; a frozen one is noticed only much later


class History:
    def __init__(self, journal: Journal, topics: Topics, connection: Connection, outbox: Outbox) -> None:
        self._journal, self._topics, self._connection, self._outbox = journal, topics, connection, outbox
        self._unconfirmed: deque[tuple[float, Sample]] = deque()
        self._asking = False
        self._page: deque[Sample] = deque()
        self._unanswered = 0
        self._page_done = asyncio.Event()
        self._kept = asyncio.Event()

    def add(self, sample: Sample, published: bool) -> None:
        now = time.monotonic()
        self._unconfirmed.append((now, sample))
        if not published or now - self._unconfirmed[0][0] > PATIENCE:
            self._keep()
        elif not self._asking:
            self._ask()

    def disconnected(self) -> None:
        self._asking = False
        self._page.clear()
        self._keep()

    def retry(self) -> None:
        """Looks again, for samples that a failing journal could not show."""
        self._kept.set()

    async def replay(self) -> None:
        """Serves one connection. A sample that the broker refuses is dropped."""
        cursor = 0
        while True:
            self._kept.clear()
            while page := await self._journal.samples(cursor, PAGE):
                self._page, self._unanswered, cursor = deque(page.values()), len(page), max(page)
                self._page_done.clear()
                self._outbox.pump()
                await self._page_done.wait()
                self._journal.drop_samples(through=cursor)
            await self._kept.wait()

    def take(self) -> Parcel | None:
        if not self._page:
            return None
        device, group, payload = self._page.popleft()
        return Message(self._topics.history(device, group), payload, 1), self._answered

    def _answered(self, accepted: bool) -> None:
        self._unanswered -= 1
        if not self._unanswered:
            self._page_done.set()

    def _keep(self) -> None:
        while self._unconfirmed:
            self._journal.keep_sample(self._unconfirmed.popleft()[1])
        self._kept.set()

    def _ask(self) -> None:
        self._asking = True
        asked = self._unconfirmed[-1][0]
        self._connection.confirm(lambda: self._confirmed(asked))

    def _confirmed(self, asked: float) -> None:
        self._asking = False
        while self._unconfirmed and self._unconfirmed[0][0] <= asked:
            self._unconfirmed.popleft()
        if self._unconfirmed:
            self._ask()
