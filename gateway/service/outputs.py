"""Starts the outputs that a site asks for. One that is off is not even imported."""

import asyncio
from collections.abc import Callable, Coroutine
from typing import Any

from gateway.image.image import Listener, ProcessImage
from gateway.image.records import CommandMessage
from gateway.journal.journal import Journal
from gateway.mqtt.output import MqttOutput
from gateway.service.errors import CannotStart
from gateway.service.tasks import cancel_all
from gateway.site.model import Site


class Outputs:
    def __init__(
        self,
        image: ProcessImage,
        journal: Journal,
        submit: Callable[[CommandMessage], None],
        stuck: Callable[[], str | None],
        tasks: asyncio.TaskGroup,
    ) -> None:
        self._image = image
        self._journal = journal
        self._submit = submit
        self._stuck = stuck
        self._tasks = tasks
        self._running: list[asyncio.Task[None]] = []

    @staticmethod
    def differ(old: Site, new: Site) -> bool:
        def settings(site: Site) -> tuple[object, ...]:
            return site.mqtt, site.http, site.homeassistant, site.sparkplug

        return settings(old) != settings(new)

    async def start(self, site: Site) -> None:
        """All or none: raises CannotStart."""
        image, journal = self._image, self._journal
        mqtt = MqttOutput(site, image, journal, self._submit)
        listeners: list[Listener] = [mqtt]
        runs: list[Callable[[], Coroutine[Any, Any, None]]] = [mqtt.run]
        if site.sparkplug:
            try:
                from gateway.sparkplug.output import SparkplugOutput
            except ImportError as error:
                advice = "Install the gateway with its `sparkplug` extra: pip install '.[sparkplug]'"
                raise CannotStart(f"Sparkplug needs protobuf 5 or later ({error}). {advice}") from None

            sparkplug = SparkplugOutput(site, site.sparkplug, image, journal, self._submit)
            listeners.append(sparkplug)
            runs.append(sparkplug.run)
        if site.homeassistant:
            from gateway.homeassistant.output import HomeAssistantOutput

            listeners.append(HomeAssistantOutput(site.homeassistant, site.id, image, mqtt, self._submit))
        if site.http:
            from gateway.web.output import WebOutput

            web = WebOutput(site, image, journal, broker_connected=lambda: mqtt.connected, stuck=self._stuck)
            try:
                await web.start()
            except OSError as error:
                raise CannotStart(str(error)) from None
            listeners.append(web)
            runs.append(web.run)
        image.listeners = listeners
        self._running = [self._tasks.create_task(run()) for run in runs]

    async def stop(self) -> None:
        await cancel_all(self._running)
        self._image.listeners, self._running = [], []
