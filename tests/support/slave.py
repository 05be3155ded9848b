"""A scripted Modbus slave that works on bytes and shares no code with the gateway.

    with Slave("rtu") as slave:               # or "ascii" (both on a pty), "tcp", "rtu_over_tcp"
        slave.units[1].holding[100] = 0x1234  # also .input, .coils, .discrete, .diagnostics, .identification
        slave.bus(timeout=0.2)                # its entry under `buses:` in a site file, as a dict

Unit 1 is there from the start; add more with `slave.units[2] = Unit(holding={0: 7})`. A unit that is not
there is silent. An address that is not in its map gets exception 2, for writes too.

Faults come from a hook, which runs on the slave's thread with the `Exchange` before anything is carried out:

    slave.hook = lambda x: x.drop() if x.is_write else None    # for every request
    slave.once(lambda x: x.delay(0.7))                         # for the next one
    slave.once(Exchange.corrupt, when=lambda x: x.address == 100)

Requests are served strictly in order, so a delay holds up those behind it, as on a real line.
`slave.echo = True` is an adapter that hears itself. `unplug()` and `plug()` remove the port or the listener
and bring it back under the same name. For sockets there are `hang_up()`, `freeze()` (half-open) and the
attributes `idle_timeout`, `max_clients` and `deaf_for` (seconds after connecting).

The record, in time.monotonic(): `requests` (every Exchange), `writes` (those that were writes, carried out
or not), `frames` ((time, "rx" | "tx", bytes), as the slave sees it) and `connections` (a count).
`wait_for(condition)` blocks until it holds.
"""

import os
import select
import shutil
import socket
import struct
import tempfile
import threading
import time
import tty
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from tests.support.slave_protocol import Unit, frame_for, split_request

__all__ = ["Exchange", "Slave", "Unit"]


@dataclass
class Exchange:
    """A request, and the script for its reply. The methods can be combined."""

    time: float  # when its last byte was read
    unit: int
    pdu: bytes
    transaction: int = 0
    carried_out: bool = False
    script: dict = field(default_factory=dict)

    @property
    def function(self):
        return self.pdu[0]

    @property
    def address(self):
        return int.from_bytes(self.pdu[1:3], "big")

    @property
    def value(self):
        """The word after the address: the value of FC5 and FC6, else the count."""
        return int.from_bytes(self.pdu[3:5], "big")

    count = value

    @property
    def is_write(self):
        return self.function in (5, 6, 15, 16)

    def delay(self, seconds):
        """Carry it out now and reply later. Give a threading.Event to reply when that is set."""
        return self._with(delay=seconds)

    def overdue(self):
        """Carry it out now, and reply once the master has given up and sent its next request."""
        return self._with(overdue=True)

    def drop(self):
        """Carry it out, and lose the reply."""
        return self._with(drop=True)

    def ignore(self):
        """Lose the request."""
        return self._with(ignore=True, drop=True)

    def refuse(self, code):
        return self._with(ignore=True, pdu=bytes([self.function | 0x80, code]))

    def replace(self, **parts):
        """Reply with another `pdu`, `unit` or `transaction`, soundly framed."""
        return self._with(**parts)

    def mangle(self, change):
        """Send `change(frame)` for the frame."""
        return self._with(mangle=change)

    def noise(self, before):
        return self.mangle(lambda frame: before + frame)

    def corrupt(self):
        """Change one bit near the end of the data. On Modbus TCP no checksum reveals that."""
        return self._with(corrupt=True)

    def fragment(self, size=1, gap=0.002):
        return self._with(fragment=(size, gap))

    def disconnect(self):
        """Carry it out, and close the socket in place of a reply."""
        return self._with(disconnect=True)

    def _with(self, **steps):
        self.script.update(steps)
        return self


@dataclass(eq=False)
class _Peer:
    fd: int
    since: float = field(default_factory=time.monotonic)
    active: float = field(default_factory=time.monotonic)
    received: bytes = b""
    frozen: bool = False
    doomed: bool = False


class Slave:
    def __init__(self, kind="rtu", units=None):
        self.kind = kind
        self.units = {1: Unit()} if units is None else units
        self.hook = None
        self.echo = False
        self.idle_timeout = self.max_clients = None
        self.deaf_for = 0
        self.requests, self.frames, self.connections = [], [], 0
        self.is_serial = kind in ("rtu", "ascii")
        self._folder = tempfile.mkdtemp(prefix="slave-") if self.is_serial else None
        self.port = str(Path(self._folder, "tty")) if self.is_serial else 0
        self._once, self._peers = [], []
        self._listener = self._thread = self._failure = None
        self._stopping = threading.Event()
        self.plug()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def bus(self, **settings):
        if self.is_serial:
            return {"type": self.kind, "port": self.port, "parity": "none", "stop_bits": 2, **settings}
        return {"type": self.kind, "host": "127.0.0.1", "port": self.port, **settings}

    @property
    def writes(self):
        return [exchange for exchange in list(self.requests) if exchange.is_write]

    @property
    def clients(self):
        return len(self._peers)

    def once(self, action, when=lambda exchange: True):
        """Apply `action` to the next request that `when` accepts. Several are used up one by one."""
        self._once.append((action, when))

    def wait_for(self, condition, timeout=20):
        deadline = time.monotonic() + timeout
        while not condition():
            assert time.monotonic() < deadline, "the slave waited in vain"
            time.sleep(0.002)

    def inject(self, data):
        """Send bytes that nobody asked for."""
        for peer in list(self._peers):
            self._send(peer, data)

    def hang_up(self):
        """Close every socket, and go on listening."""
        peers = list(self._peers)
        for peer in peers:
            peer.doomed = True
        self.wait_for(lambda: not any(peer in self._peers for peer in peers))

    def freeze(self):
        """The present sockets stay open and are never answered again. New ones work."""
        for peer in list(self._peers):
            peer.frozen = True

    def plug(self):
        if self.is_serial:
            master, self._held_open = os.openpty()
            tty.setraw(self._held_open)
            os.set_blocking(master, False)
            Path(self.port).symlink_to(os.ttyname(self._held_open))
            self._peers.append(_Peer(master))
        else:
            self._reserve_port()
            self._listener.listen(1024)
        self._stopping.clear()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def unplug(self):
        if not self._thread:
            return
        self._stopping.set()
        self._thread.join()
        self._thread = None
        if self.is_serial:
            Path(self.port).unlink()
            os.close(self._held_open)
        else:
            self._reserve_port()
        for peer in list(self._peers):
            self._close_peer(peer)

    def close(self):
        """Also raises what a hook raised."""
        self.unplug()
        if self.is_serial:
            shutil.rmtree(self._folder, ignore_errors=True)
        else:
            self._listener.close()
        if self._failure:
            raise self._failure

    def _reserve_port(self):
        """Bound and not listening, the port refuses connections and is given to nobody else."""
        if self._listener:
            self._listener.close()
        self._listener = socket.socket()
        self._listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self._listener.bind(("127.0.0.1", self.port))
        self.port = self._listener.getsockname()[1]

    def _run(self):
        try:
            while not self._stopping.is_set():
                self._step()
        except Exception as error:
            self._failure = error

    def _step(self):
        poller = select.poll()
        for fd in [peer.fd for peer in self._peers] + ([] if self.is_serial else [self._listener.fileno()]):
            poller.register(fd, select.POLLIN)
        ready = {fd for fd, _ in poller.poll(10)}
        for peer in list(self._peers):
            if peer.fd in ready and not peer.doomed:
                self._read(peer)
            is_idle = self.idle_timeout and time.monotonic() - peer.active > self.idle_timeout
            if not self.is_serial and (peer.doomed or is_idle):
                self._close_peer(peer)
        if not self.is_serial and self._listener.fileno() in ready:
            self._accept()

    def _accept(self):
        connection, _ = self._listener.accept()
        self.connections += 1
        if self.max_clients is not None and len(self._peers) >= self.max_clients:
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            connection.close()
            return
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connection.setblocking(False)
        self._peers.append(_Peer(connection.detach()))

    def _close_peer(self, peer):
        os.close(peer.fd)
        self._peers.remove(peer)

    def _read(self, peer):
        try:
            chunk = os.read(peer.fd, 4096)
        except OSError:
            chunk = b""
        now = peer.active = time.monotonic()
        if not chunk:
            peer.doomed = not self.is_serial
        if peer.frozen or now < peer.since + self.deaf_for:
            return
        if self.echo:
            self._send(peer, chunk)
        peer.received += chunk
        while not peer.doomed:
            request, frame, peer.received = split_request(self.kind, peer.received)
            if request is None:
                break
            self.frames.append((now, "rx", frame))
            self._serve(peer, Exchange(now, *request))

    def _serve(self, peer, exchange):
        self.requests.append(exchange)
        if entry := next((entry for entry in list(self._once) if entry[1](exchange)), None):
            self._once.remove(entry)
            entry[0](exchange)
        elif hook := self.hook:
            hook(exchange)
        script = exchange.script
        reply = script.get("pdu", None if "ignore" in script else self._carry_out(exchange))
        self._wait(script.get("delay", 0))
        if "overdue" in script:
            self._wait_for_more(peer)
        if "disconnect" in script:
            peer.doomed = not self.is_serial
        elif reply is not None and "drop" not in script:
            self._reply(peer, exchange, reply)

    def _carry_out(self, exchange):
        if exchange.unit == 0 and self.kind != "tcp":
            replies = [unit.serve(exchange.pdu) for unit in list(self.units.values())]
            exchange.carried_out = any(reply[0] < 0x80 for reply in replies)
            return None
        if exchange.unit not in self.units:
            return None
        reply = self.units[exchange.unit].serve(exchange.pdu)
        exchange.carried_out = reply[0] < 0x80
        return reply

    def _reply(self, peer, exchange, pdu):
        script = exchange.script
        unit, transaction = script.get("unit", exchange.unit), script.get("transaction", exchange.transaction)
        frame = frame_for(self.kind, unit, pdu, transaction, corrupt="corrupt" in script)
        frame = script.get("mangle", bytes)(frame)
        size, gap = script.get("fragment", (len(frame) or 1, 0))
        for start in range(0, len(frame), size):
            self._wait(gap if start else 0)
            self._send(peer, frame[start : start + size])

    def _wait(self, delay):
        if isinstance(delay, threading.Event):
            while not delay.wait(0.01) and not self._stopping.is_set():
                pass
        elif delay:
            self._stopping.wait(delay)

    def _wait_for_more(self, peer):
        poller = select.poll()
        poller.register(peer.fd, select.POLLIN)
        while not (peer.received or poller.poll(10) or self._stopping.is_set()):
            pass

    def _send(self, peer, data):
        self.frames.append((time.monotonic(), "tx", data))
        with suppress(OSError):
            os.write(peer.fd, data)
        peer.active = time.monotonic()
