"""The real gateway and broker, with the test in Home Assistant's place."""

import signal

import pytest

from tests.support.subscriber import Subscriber
from tests.support.waiting import wait_until

PROFILE = {
    "groups": {"values": {"interval": "50ms"}},
    "points": [
        {"name": "voltage", "address": 0, "scale": 0.1, "unit": "V", "invalid": [65535]},
        {"name": "mode", "address": 1, "values": {0: "off", 1: "auto"}},
    ],
    "commands": [
        {"name": "breaker", "function": 5, "address": 0, "values": {"close": 1, "open": 0}, "guarded": True},
        {"name": "erase", "function": 5, "address": 1, "value": True, "guarded": True},
        {"name": "reset", "function": 5, "address": 2, "value": True},
    ],
}
VOLTAGE = "homeassistant/sensor/+/point_voltage/config"
SELECTED = "scada/site/d/homeassistant"
COMMAND = "scada/site/d/command"


@pytest.fixture
def device(plant):
    return plant.add("d", PROFILE, allow=["breaker", "erase", "reset"])


@pytest.fixture
def gateway(plant, device, run_gateway, subscriber):
    running = run_gateway(plant.site | {"homeassistant": {}})
    subscriber.wait_for("+/+/d/state/values")
    return running


def retained(broker):
    with Subscriber(broker) as late:
        late.publish("end", "end")
        late.wait_for("end")
        return {message.topic: message.text for message in late.messages if message.retain}


def select(subscriber, value):
    since = subscriber.mark()
    result = subscriber.command("d", "breaker", {"id": "homeassistant", "value": value})
    subscriber.wait_for(SELECTED, lambda m: m.json["selected"] == {"breaker": value}, since=since)
    return result["token"]


def writes_after_a_reset(subscriber, device):
    """Commands are taken in order, so once this one is done, whatever came before it has been written."""
    assert subscriber.command("d", "reset")["status"] == "ok"
    return [(write.command, write.value) for write in device.writes if write.command != "reset"]


def test_discovery_is_repeated_for_a_new_home_assistant_and_a_new_broker(broker, subscriber, gateway):
    config = subscriber.wait_for(VOLTAGE).json
    assert config["state_topic"] in retained(broker)
    since = subscriber.mark()
    subscriber.publish("homeassistant/status", "online")
    assert subscriber.wait_for(VOLTAGE, since=since).json == config
    broker.restart()
    with Subscriber(broker) as late:
        assert late.wait_for(VOLTAGE).json == config


def test_a_flood_of_births_is_answered_in_bulk(broker, subscriber, gateway):
    subscriber.wait_for(VOLTAGE)
    since = subscriber.mark()
    for _ in range(100):
        subscriber.publish("homeassistant/status", "online")
    assert subscriber.command("d", "reset")["status"] == "ok"
    subscriber.wait_for(VOLTAGE, since=since)
    assert len(subscriber.received("scada/site/status", since=since)) < 50


@pytest.mark.parametrize("how", ["reload", "restart"])
def test_a_removed_device_leaves_nothing_retained(how, plant, broker, subscriber, gateway):
    subscriber.wait_for(SELECTED)
    plant.add("kept", PROFILE)
    site = plant.site | {"homeassistant": {}, "mqtt": broker.settings}
    del site["devices"]["d"]
    gateway.write_site(site)
    gateway.restart() if how == "restart" else gateway.signal(signal.SIGHUP)
    subscriber.wait_for(VOLTAGE, lambda m: "site_kept_" in m.topic)
    wait_until(lambda: not any("scada/site/d/" in topic + text for topic, text in retained(broker).items()))
    assert not subscriber.received("homeassistant/#", lambda m: "_gateway" in m.topic and not m.payload)


def test_a_confirmation_writes_the_selected_value_once_and_the_token_stays_out(device, subscriber, gateway):
    select(subscriber, "close")
    token = select(subscriber, "open")
    assert writes_after_a_reset(subscriber, device) == []
    since = subscriber.mark()
    for _ in range(2):
        subscriber.publish(f"{COMMAND}/breaker/confirm", "PRESS")
    subscriber.wait_for(SELECTED, lambda m: m.json["selected"] == {}, since=since)
    assert writes_after_a_reset(subscriber, device) == [("breaker", "open")]
    assert [m.topic for m in subscriber.messages if token in m.text] == ["scada/site/d/result/breaker"]
    assert token not in gateway.output


def test_nothing_else_confirms(broker, device, subscriber, gateway):
    confirm = f"{COMMAND}/breaker/confirm"
    subscriber.publish(confirm, "PRESS")  # nothing is selected
    select(subscriber, "open")
    subscriber.publish(f"{COMMAND}/erase/confirm", "PRESS")
    subscriber.publish("scada/site/other/command/breaker/confirm", "PRESS")
    for payload in ("", "OFF"):
        subscriber.publish(confirm, payload)
    if broker.protocol == "5":
        subscriber.publish(confirm, "PRESS", retain=True)
    assert writes_after_a_reset(subscriber, device) == []

    assert subscriber.command("d", "breaker", "close")["status"] == "selected"  # by someone else
    subscriber.publish(confirm, "PRESS")
    assert writes_after_a_reset(subscriber, device) == []

    select(subscriber, "open")
    assert subscriber.command("d", "breaker", "ajar")["status"] == "rejected"
    subscriber.publish(confirm, "PRESS")
    assert writes_after_a_reset(subscriber, device) == []
    assert not gateway.logged("failed")


def test_a_selection_ends_when_the_device_is_lost(plant, device, subscriber, gateway):
    select(subscriber, "open")
    for change, word in ((plant.unplug, "offline"), (plant.plug, "online")):
        since = subscriber.mark()
        change("tcp")
        subscriber.wait_for("+/+/d/availability", lambda m, word=word: m.text == word, since=since)
    subscriber.publish(f"{COMMAND}/breaker/confirm", "PRESS")
    assert writes_after_a_reset(subscriber, device) == []


def test_plain_clients_get_bare_values_and_no_discovery(plant, device, broker, subscriber, run_gateway):
    device.set("voltage", 230.1)
    device.set("mode", "auto")
    run_gateway(plant.site | {"mqtt": broker.settings | {"point_topics": True}})
    assert subscriber.wait_for("scada/site/d/point/voltage").text == "230.1"
    assert subscriber.wait_for("scada/site/d/point/mode").text == "auto"
    device.set_raw("holding", 0, b"\xff\xff")
    subscriber.wait_for("scada/site/d/point/voltage", lambda m: m.text == "null")
    assert retained(broker)["scada/site/d/point/mode"] == "auto"
    assert subscriber.received("homeassistant/#") == []
