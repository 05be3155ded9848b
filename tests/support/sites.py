"""Shorthands for tests of the running gateway, whose topics are under scada/site."""

from tests.support.waiting import wait_until


def wait_online(subscriber, *devices, since=0):
    for device in devices:
        subscriber.wait_for(f"scada/site/{device}/availability", lambda m: m.text == "online", since=since)


def wait_state(subscriber, device, group, since=0, **points):
    """The first state of the group with these values."""
    topic = f"scada/site/{device}/state/{group}"
    return subscriber.wait_for(topic, lambda m: points.items() <= m.json["points"].items(), since=since).json


def events(subscriber, device, kind="+", since=0, **keys):
    """Those so far with these keys, each once."""
    found = subscriber.received(f"scada/site/{device}/event/{kind}", since=since)
    return list({m.json["id"]: m.json for m in found if keys.items() <= m.json.items()}.values())


def wait_event(subscriber, device, kind, since=0, **keys):
    topic = f"scada/site/{device}/event/{kind}"
    return subscriber.wait_for(topic, lambda m: keys.items() <= m.json.items(), since=since).json


def wait_alarms(subscriber, device, predicate, since=0):
    return subscriber.wait_for(f"scada/site/{device}/alarms", lambda m: predicate(m.json), since=since).json


def wait_requests(device, count):
    """Lets a simulated device be asked so many more times: a way to wait for something not to happen."""
    start = device.requests[-1].time
    wait_until(lambda: sum(request.time > start for request in device.requests) >= count, "more requests")


def operate(subscriber, device, command, value, **keys):
    """Selects and operates."""
    selected = subscriber.command(device, command, {"value": value, **keys})
    assert selected["status"] == "selected", selected
    return subscriber.command(device, command, {"value": value, "token": selected["token"], **keys})
