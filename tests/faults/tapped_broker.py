"""Mosquitto behind a tap that records each event which the broker acknowledged to the gateway.

No subscriber can tell what the gateway delivered: a broker that is killed forgets what it has acknowledged
and not yet passed on, and one that has just started has no subscribers. The tap sees every acknowledgement
before the gateway does, so an event that is missing from its record is one that the gateway lost.

`settings` leads through the tap, and `port` straight to the broker.
"""

import json
import socket
import threading
import time
from contextlib import suppress

from tests.support.broker import Broker
from tests.support.ports import free_port

_CONNECT, _PUBLISH, _PUBACK = 1, 3, 4
_REFUSED = 0x80


class TappedBroker(Broker):
    def __init__(self):
        super().__init__()
        self.accepted = []  # (time.monotonic(), event), with repeats
        self._tap_port = free_port()
        self._listener = None

    @property
    def settings(self):
        return {**super().settings, "port": self._tap_port}

    @property
    def events(self):
        """Each event once, in the order in which the broker first took them."""
        return list({event["id"]: event for _, event in list(self.accepted)}.values())

    def start(self):
        super().start()
        self._listener = socket.create_server((self.host, self._tap_port))
        self._door = _start_thread(self._admit, self._listener)
        return self

    def stop(self):
        if self._listener:
            self._listener.shutdown(socket.SHUT_RDWR)
            self._door.join()
            self._listener.close()
            self._listener = None
        super().stop()

    def _admit(self, listener):
        with suppress(OSError):
            while True:
                _start_thread(self._serve, listener.accept()[0])

    def _serve(self, client):
        session = _Session(self.accepted)
        with suppress(OSError), client, socket.create_connection((self.host, self.port)) as broker:
            downstream = _start_thread(_forward, broker, client, session.from_broker)
            _forward(client, broker, session.from_client)
            downstream.join()


class _Session:
    def __init__(self, accepted):
        self._accepted = accepted
        self._has_properties = False
        self._under_way = {}  # by packet id

    def from_client(self, first, body):
        if first >> 4 == _CONNECT:
            self._has_properties = body[6] == 5
        elif first >> 4 == _PUBLISH and first & 0b110:
            end = 2 + int.from_bytes(body[:2], "big")
            topic, packet_id, payload = body[2:end], body[end : end + 2], body[end + 2 :]
            if self._has_properties:
                payload = payload[sum(_length(payload)) :]
            if b"/event/" in topic:
                self._under_way[packet_id] = json.loads(payload)

    def from_broker(self, first, body):
        event = self._under_way.pop(body[:2], None) if first >> 4 == _PUBACK else None
        if event and (len(body) == 2 or body[2] < _REFUSED):
            self._accepted.append((time.monotonic(), event))


def _forward(source, target, on_packet):
    """Until either end is gone. Each whole packet is looked at before its last byte goes on."""
    pending = b""
    with suppress(OSError):
        target.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        while chunk := source.recv(65536):
            pending += chunk
            while length := _length(pending[1:5]):
                size, digits = length
                if len(pending) < (end := 1 + digits + size):
                    break
                on_packet(pending[0], pending[1 + digits : end])
                pending = pending[end:]
            target.sendall(chunk)
    with suppress(OSError):
        target.shutdown(socket.SHUT_RDWR)


def _length(data):
    """MQTT's variable integer and its size in bytes, or None while it is incomplete."""
    number = 0
    for index, byte in enumerate(data):
        number |= (byte & 0x7F) << 7 * index
        if byte < 0x80:
            return number, index + 1
    return None


def _start_thread(target, *arguments):
    thread = threading.Thread(target=target, args=arguments, daemon=True)
    thread.start()
    return thread
