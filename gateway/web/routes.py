"""What each path answers, once the client has been let in."""

import asyncio
from collections.abc import AsyncIterator, Callable
from dataclasses import dataclass

import orjson
from aiohttp import web

from gateway.image.image import ProcessImage
from gateway.image.records import Event
from gateway.vocabulary import GATEWAY
from gateway.web import metrics, spreadsheet
from gateway.web.alarms import AlarmBoard
from gateway.web.assets import load_assets
from gateway.web.buses import bus_list
from gateway.web.devices import device_list, device_values
from gateway.web.events import event_list
from gateway.web.lane import Lane
from gateway.web.overview import Vitals, overview
from gateway.web.query import PAGE, Json, Query
from gateway.web.trends import Trends

CSV_PAGE = 100


@dataclass(frozen=True, slots=True)
class Reply:
    content_type: str
    body: bytes | AsyncIterator[bytes]
    filename: str | None = None  # of a download


class Routes:
    def __init__(self, site_id: str, image: ProcessImage, vitals: Vitals) -> None:
        self._site_id = site_id
        self._image = image
        self._vitals = vitals
        self.board = AlarmBoard(image)
        self.trends = Trends(image)
        self.metrics = metrics.Metrics(image, self.board, vitals)
        self.last_event = ""  # its id; the page asks the journal only when this has changed
        self._assets = load_assets()
        # Two lanes, so that a slow disk does not hide the alarms.
        self._image_lane = Lane()
        self._journal_lane = Lane()
        self._scraping = asyncio.Lock()
        self._scraped = b""
        self._views: dict[str, Callable[[Query], Json]] = {
            "/api/overview": self._overview,
            "/api/names": lambda query: {"devices": [GATEWAY, *image.devices]},
            "/api/devices": lambda query: device_list(image, self.board, query),
            "/api/values": self._values,
            "/api/buses": lambda query: bus_list(image, query),
        }

    async def reply(self, path: str, query: Query) -> Reply:
        if asset := self._assets.get(path):
            content, content_type = asset
            return Reply(f"{content_type}; charset=utf-8", content)
        if view := self._views.get(path):
            async with self._image_lane.turn():
                return _json(view(query))
        if path == "/api/events":
            async with self._journal_lane.turn():
                return _json(event_list(self._image, await self._events(query, PAGE + 1, query.before)))
        if path == "/events.csv":
            whole = self._vitals.journal.working  # a failed one may have only what it holds in memory
            filename = f"{self._site_id}-events{'' if whole else '-incomplete'}.csv"
            return Reply("text/csv; charset=utf-8", self._csv(query, whole), filename)
        if path == "/metrics":
            return Reply(metrics.CONTENT_TYPE, await self._scrape())
        raise web.HTTPNotFound(text="There is no such page.\n")

    def _overview(self, query: Query) -> Json:
        attention = overview(self._image, self.board, self._vitals)
        return {"site": self._site_id, "last_event": self.last_event, **attention}

    def _values(self, query: Query) -> Json:
        known = self._image.devices.get(query.device or "")
        if known is None:
            raise web.HTTPNotFound(text="The site has no such device.\n")
        return device_values(known, self.board, self.trends, query)

    async def _events(self, query: Query, limit: int, before: int | None) -> list[Event]:
        return await self._vitals.journal.recent(limit, before=before, device=query.device, kind=query.kind)

    async def _csv(self, query: Query, whole: bool) -> AsyncIterator[bytes]:
        header, before = spreadsheet.HEADER, query.before
        while True:
            lines, before = await self._csv_page(query, before)
            if whole and not self._vitals.journal.working:
                raise web.HTTPServiceUnavailable(text="The journal failed during the download.\n")
            yield header + lines
            if before is None:
                return
            header = b""

    async def _csv_page(self, query: Query, before: int | None) -> tuple[bytes, int | None]:
        """Its lines, and the `before` of the next page if there may be one."""
        async with self._journal_lane.turn():
            events = await self._events(query, CSV_PAGE, before)
            return spreadsheet.csv_lines(events), events[-1].seq if len(events) == CSV_PAGE else None

    async def _scrape(self) -> bytes:
        """One at a time; those that come meanwhile share its text."""
        earlier = self._scraped
        async with self._scraping:
            if self._scraped is earlier:
                pieces = []
                exposition = self.metrics.exposition()
                while True:
                    async with self._image_lane.turn():
                        piece = next(exposition, None)
                    if piece is None:
                        break
                    pieces.append(piece)
                self._scraped = b"".join(pieces)
            return self._scraped


def _json(content: Json) -> Reply:
    return Reply("application/json", orjson.dumps(content))
