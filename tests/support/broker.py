"""A real MQTT broker on a free loopback port.

    with Broker() as broker:                        # or the `broker` fixture
        site = {"mqtt": broker.settings, ...}
        broker.stop(); broker.start()               # empty again, on the same port
        broker.freeze(); broker.thaw()              # connections stay open, nothing moves

    Broker(users={"ann": "secret"}, acl="user ann\\ntopic read #")
    Broker(config=f"certfile {cert}\\nkeyfile {key}")      # any lines for Mosquitto's listener

Without Mosquitto, a plain Broker() is the embedded one, which speaks only MQTT 3.1.1; a test that
needs more calls require("mosquitto") first.
"""

import getpass
import importlib.util
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.support.ports import free_port, is_listening
from tests.support.programs import require
from tests.support.waiting import wait_until

_EMBEDDED = (
    "import iotcore; "
    "iotcore.IotCoreBroker(listen='127.0.0.1', port={port}, max_payload_size=1 << 22).run_forever()"
)


class Broker:
    host = "127.0.0.1"

    def __init__(self, config="", *, users=None, acl=None, port=None):
        self.port = port or free_port()
        self.embedded = not (config or users or acl) and _must_embed()
        self.protocol = "3.1.1" if self.embedded else "5"
        self.config, self.users, self.acl = config, users, acl  # read at each start
        self._process = None
        self._folder = None

    @property
    def settings(self):
        """The `mqtt` section of a site file."""
        return {"host": self.host, "port": self.port, **({"protocol": "3.1.1"} if self.embedded else {})}

    @property
    def log(self):
        """What the running broker has said."""
        return (self._folder / "log").read_text()

    def start(self):
        assert self._process is None, "the broker is running"
        embedded = [sys.executable, "-c", _EMBEDDED.format(port=self.port)]
        command = embedded if self.embedded else [require("mosquitto"), "-c", "mosquitto.conf"]
        self._folder = Path(tempfile.mkdtemp(prefix="broker-"))
        (self._folder / "mosquitto.conf").write_text(self._configuration())
        with (self._folder / "log").open("w") as log:
            self._process = subprocess.Popen(command, cwd=self._folder, stdout=log, stderr=log)
        wait_until(lambda: self._process.poll() is not None or is_listening(self.port), "the broker")
        assert self._process.poll() is None, f"the broker did not start:\n{self.log}"
        return self

    def stop(self):
        """As in a power cut: no will goes out and nothing is kept."""
        if self._process is not None:
            self._process.kill()
            self._process.wait()
            self._process = None
            shutil.rmtree(self._folder)

    def restart(self):
        self.stop()
        self.start()

    def freeze(self):
        self._process.send_signal(signal.SIGSTOP)
        os.waitpid(self._process.pid, os.WUNTRACED)

    def thaw(self):
        self._process.send_signal(signal.SIGCONT)

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.stop()

    def _configuration(self):
        lines = [
            f"user {getpass.getuser()}",  # as root it would become a user who cannot read the test's files
            "set_tcp_nodelay true",
            "max_queued_messages 1000000",  # a slow subscriber must not look like a lossy gateway
            f"listener {self.port} {self.host}",
            f"allow_anonymous {'false' if self.users else 'true'}",
        ]
        if self.users:
            passwords = self._private_file("passwords", "".join(f"{u}:{p}\n" for u, p in self.users.items()))
            subprocess.run([require("mosquitto_passwd"), "-U", passwords], check=True)
            lines.append(f"password_file {passwords}")
        if self.acl:
            lines.append(f"acl_file {self._private_file('acl', self.acl + os.linesep)}")
        return "\n".join([*lines, self.config, ""])

    def _private_file(self, name, text):
        path = self._folder / name
        path.touch(0o600)
        path.write_text(text)
        return path


def _must_embed():
    search = os.pathsep.join([os.environ["PATH"], "/usr/sbin", "/usr/local/sbin"])
    if os.environ.get("CI") or shutil.which("mosquitto", path=search):
        return False
    return importlib.util.find_spec("iotcore") is not None
