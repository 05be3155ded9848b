"""The listening socket, and the limits on its clients."""

import asyncio
import ipaddress
import logging
import os
import time
from collections.abc import Awaitable, Callable

from aiohttp import web

MAX_CLIENTS = 100
IDLE_SECONDS = 30.0

# aiohttp would log each malformed request and quote it, password and all.
_silent = logging.Logger(__name__, logging.CRITICAL + 1)


class Server(web.Server):
    """When it is full, the longest idle client makes room, so silent ones cannot lock out a health check."""

    def __init__(self, answer: Callable[[web.BaseRequest], Awaitable[web.StreamResponse]]) -> None:
        super().__init__(
            answer,
            handler_cancellation=True,
            logger=_silent,
            access_log=None,
            lingering_time=0,  # nothing here takes a request's body
            auto_decompress=False,
        )
        self._clients: dict[web.RequestHandler, tuple[float, asyncio.Transport]] = {}  # longest idle first
        self._listener: asyncio.Server | None = None
        self.addresses: list[tuple[str, int]] = []

    async def listen(self, host: str, port: int) -> None:
        try:
            self._listener = await asyncio.get_running_loop().create_server(self, host, port)
        except OSError as error:
            cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error
            raise OSError(
                f"cannot listen on {host} port {port}: {cause}. Free that address, or change http.listen."
            ) from error
        self.addresses = [socket.getsockname()[:2] for socket in self._listener.sockets]

    @property
    def loopback_only(self) -> bool:
        return all(ipaddress.ip_address(host).is_loopback for host, _ in self.addresses)

    def connection_made(self, handler: web.RequestHandler, transport: asyncio.Transport) -> None:
        super().connection_made(handler, transport)
        if len(self._clients) >= MAX_CLIENTS:
            self._drop(next(iter(self._clients)))
        self._clients[handler] = time.monotonic(), transport

    def connection_lost(self, handler: web.RequestHandler, exc: BaseException | None = None) -> None:
        super().connection_lost(handler, exc)
        self._clients.pop(handler, None)

    def note_progress(self, request: web.BaseRequest) -> None:
        if client := self._clients.pop(request.protocol, None):
            self._clients[request.protocol] = time.monotonic(), client[1]

    def drop_idle(self) -> None:
        for handler, (active_at, _) in list(self._clients.items()):
            if time.monotonic() - active_at > IDLE_SECONDS:
                self._drop(handler)

    def close(self) -> None:
        if self._listener:
            self._listener.close()
        for handler in list(self._clients):
            self._drop(handler)

    def _drop(self, handler: web.RequestHandler) -> None:
        _, transport = self._clients.pop(handler)
        transport.abort()  # close() would wait for the client to take what is buffered
