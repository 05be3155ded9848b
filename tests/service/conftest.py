import json

import pytest

from tests.support.sites import wait_online
from tests.support.slave import Slave


@pytest.fixture
def scripted(run_gateway, subscriber, tmp_path):
    """Runs the gateway on one scripted unit, as the device `d`. Gives the slave and the gateway."""
    slaves = []

    def start(profile, unit, kind="tcp", *, bus=(), hook=None, online=True, program=None, **device):
        slaves.append(slave := Slave(kind, {1: unit}))
        slave.hook = hook
        (tmp_path / "profile.yaml").write_text(json.dumps(profile))
        devices = {"d": {"bus": "b", "unit": 1, "profile": tmp_path / "profile.yaml", **device}}
        gateway = run_gateway({"buses": {"b": slave.bus(**dict(bus))}, "devices": devices}, program=program)
        if online:
            wait_online(subscriber, "d")
        return slave, gateway

    yield start
    for slave in slaves:
        slave.close()
