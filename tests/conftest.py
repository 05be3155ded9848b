"""Fixtures around tests/support/, whose modules say how to use each part."""

import pytest
from hypothesis import HealthCheck, settings

from tests.support.broker import Broker
from tests.support.process import GatewayProcess
from tests.support.subscriber import Subscriber

# The same examples on every run, and no verdict that depends on how busy the machine is.
settings.register_profile(
    "repeatable", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("repeatable")

_GATEWAYS = pytest.StashKey[list]()
_LOG_TAIL = 20_000  # characters


@pytest.fixture
def broker():
    with Broker() as running:
        yield running


@pytest.fixture
def subscriber(broker):
    with Subscriber(broker) as connected:
        yield connected


@pytest.fixture
def plant():
    from tests.support.plant import Plant  # most tests need no simulator, nor the time to import it

    with Plant() as running:
        yield running


@pytest.fixture
def run_gateway(request, tmp_path):
    """Starts a gateway on a site dict. Without an `mqtt` key it gets the `broker` fixture's."""
    gateways = request.node.stash.setdefault(_GATEWAYS, [])

    def run(site, folder=None, **options):
        if isinstance(site, dict) and "mqtt" not in site:
            site = {**site, "mqtt": request.getfixturevalue("broker").settings}
        gateways.append(GatewayProcess(site, folder or tmp_path / f"gateway{len(gateways)}", **options))
        return gateways[-1].start()

    yield run
    for gateway in gateways:
        gateway.close()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.failed:
        for gateway in item.stash.get(_GATEWAYS, []):
            report.sections.append((f"log of {gateway.folder.name}", gateway.output[-_LOG_TAIL:]))
    return report
