import sys

import pytest

from tests.support.programs import require

pytest.register_assert_rewrite("tests.faults.station")

from tests.faults.station import Station  # noqa: E402
from tests.faults.tapped_broker import TappedBroker  # noqa: E402


@pytest.fixture
def broker():
    if sys.platform != "linux":
        pytest.skip("these tests look at the process through /proc")
    require("mosquitto")
    with TappedBroker() as running:
        yield running


@pytest.fixture
def station(broker, subscriber, run_gateway, tmp_path):
    station = Station(broker, subscriber, run_gateway, tmp_path)
    yield station
    station.close()
    assert "Traceback" not in station.gateway.output
