import pytest

from gateway.modbus import line_master


@pytest.fixture(autouse=True)
def no_hold_after_the_first_reply(monkeypatch):
    """Every test has a new link, and would spend most of its time in it."""
    monkeypatch.setattr(line_master, "HOLD_AFTER_FIRST", 0)
