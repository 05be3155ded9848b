"""`simulate` as a process, with its snippet pasted into a real gateway's site file."""

import contextlib
import signal
import socket
import subprocess
import sys

import pytest
from ruamel.yaml import YAML

from tests.support.process import CHECKOUT
from tests.support.waiting import TIMEOUT

SIMULATE = [sys.executable, "-m", "gateway", "simulate"]


@contextlib.contextmanager
def simulating(*arguments, stdin):
    command = [*SIMULATE, "--port", "0", *arguments]
    with subprocess.Popen(command, cwd=CHECKOUT, stdin=stdin, stdout=subprocess.PIPE, text=True) as process:
        try:
            snippet = ""
            while (line := process.stdout.readline()) and not line.startswith("Ctrl-C"):
                snippet += line
            yield process, YAML(typ="safe").load(snippet)
        finally:
            process.kill()


def test_a_typed_trip_reaches_mqtt(run_gateway, subscriber):
    with simulating("emh-diz-g", "highprotec-mri4", "--type", "rtu", stdin=subprocess.PIPE) as (
        process,
        site,
    ):
        run_gateway(site)
        subscriber.wait_for("scada/site/unit2/state/trip")
        print("trip", file=process.stdin, flush=True)
        subscriber.wait_for("scada/site/unit2/event/trip", lambda m: m.json["point"] == "prot_trip")
        assert subscriber.command("unit2", "acknowledge")["status"] == "ok"
        process.send_signal(signal.SIGINT)
        assert process.wait(TIMEOUT) == 0


def test_it_serves_on_without_a_keyboard():
    with simulating("highprotec-mru4", stdin=subprocess.DEVNULL) as (process, site):
        with socket.create_connection(("127.0.0.1", site["buses"]["simulated"]["port"]), TIMEOUT) as master:
            master.sendall(bytes.fromhex("0007 0000 0006 01 03 1388 0001"))
            assert master.recv(100) == bytes.fromhex("0007 0000 0005 01 03 02 03E9")
        process.terminate()
        assert process.wait(TIMEOUT) == 0


@pytest.mark.parametrize(
    ("profile", "code", "advice"), [("emh-diz-g", 1, "--port"), ("emh-diz", 2, "emh-diz-g")]
)
def test_a_busy_port_and_a_wrong_name_get_advice(profile, code, advice):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        command = [*SIMULATE, profile, "--port", str(busy.getsockname()[1])]
        done = subprocess.run(command, cwd=CHECKOUT, capture_output=True, text=True, timeout=TIMEOUT)
    assert done.returncode == code
    assert advice in done.stderr
    assert "Traceback" not in done.stderr
