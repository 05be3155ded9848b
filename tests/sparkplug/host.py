"""A Sparkplug host on Eclipse Tahu's codec. It holds all that it hears against the specification."""

import json
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

import pytest

from tests.support.programs import require
from tests.support.waiting import wait_until

_FOLDER = Path(__file__).parent / "tahu"


class Tahu:
    def __init__(self):
        node = require("node")
        if not (_FOLDER / "node_modules/sparkplug-payload").exists():
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"run `npm ci` in {_FOLDER}")
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self._process = subprocess.Popen([node, _FOLDER / "codec.js"], text=True, **pipes)

    def decode(self, payload):
        return self._ask(decode=payload.hex())

    def encode(self, *metrics):
        return bytes.fromhex(self._ask(encode={"timestamp": 1_800_000_000_000, "metrics": metrics}))

    def close(self):
        self._process.communicate()

    def _ask(self, **question):
        print(json.dumps(question), file=self._process.stdin, flush=True)
        answer = self._process.stdout.readline()
        return json.loads(answer, object_hook=lambda item: int(item["long"]) if "long" in item else item)


@dataclass
class Heard:
    verb: str
    device: str | None
    payload: dict
    metrics: list  # each with its name, also where only the alias was sent

    def __getitem__(self, name):
        return next(metric for metric in self.metrics if metric["name"] == name)


class Host:
    def __init__(self, subscriber, tahu):
        self.subscriber, self.tahu = subscriber, tahu
        self._heard = []
        self._seen = 0
        self._seq = self._bd_seq = None
        self._born = {}  # device to alias to metric

    def heard(self, verb=None, device=None, since=0):
        while self._seen < len(self.subscriber.messages):
            message = self.subscriber.messages[self._seen]
            self._seen += 1
            if message.topic.startswith("spBv1.0/plant/") and "CMD/" not in message.topic:
                self._heard.append(self._check(message))
        return [h for h in self._heard[since:] if verb in (None, h.verb) and device in (None, h.device)]

    def mark(self):
        return len(self.heard())

    def wait_for(self, verb, device=None, since=0):
        return wait_until(lambda: self.heard(verb, device, since), f"{verb} of {device}")[0]

    def data(self, name, since=0):
        return [m for h in self.heard("DDATA", since=since) for m in h.metrics if m["name"] == name]

    def edges(self, name, count, since=0):
        """Waits for so many, and gives each one's value and whether it is historical."""
        wait_until(lambda: len(self.data(name, since)) >= count, f"{count} of {name}")
        return [(metric["value"], metric.get("isHistorical", False)) for metric in self.data(name, since)]

    def command(self, device, *metrics, retain=False):
        topic = f"spBv1.0/plant/DCMD/site/{device}" if device else "spBv1.0/plant/NCMD/site"
        self.subscriber.publish(topic, self.tahu.encode(*metrics), qos=0, retain=retain)

    def rebirth(self):
        self.command(None, {"name": "Node Control/Rebirth", "type": "Boolean", "value": True})

    def state(self, online, timestamp, host="scada"):
        self.subscriber.publish(
            f"spBv1.0/STATE/{host}", {"online": online, "timestamp": timestamp}, retain=True
        )

    def _check(self, message):
        _, _, verb, node, *rest = message.topic.split("/")
        device, payload = "/".join(rest) or None, self.tahu.decode(message.payload)
        metrics = payload.get("metrics", [])
        assert node == "site" and len(rest) == verb.startswith("D")
        assert message.qos == (verb == "NDEATH")
        if verb == "NDEATH":
            assert "seq" not in payload
            assert [(metric["name"], metric["type"]) for metric in metrics] == [("bdSeq", "Int64")]
            if metrics[0]["value"] == self._bd_seq:
                self._seq = None  # nothing more until a birth
            return Heard(verb, device, payload, metrics)
        assert verb == "NBIRTH" or self._seq is not None, f"{verb} from a node that is not born"
        self._seq = 0 if verb == "NBIRTH" else (self._seq + 1) % 256
        assert payload["seq"] == self._seq
        assert all(metric["timestamp"] <= payload["timestamp"] for metric in metrics)
        live = [metric["timestamp"] for metric in metrics if not metric.get("isHistorical")]
        assert live == sorted(live)
        if verb.endswith("BIRTH"):
            self._birth(device, metrics)
        elif verb == "DDEATH":
            del self._born[device]
        else:
            metrics = [self._named(device, metric) for metric in metrics]
        return Heard(verb, device, payload, metrics)

    def _birth(self, device, metrics):
        if device is None:
            self._born.clear()
            plain = {m["name"]: (m["type"], m["value"]) for m in metrics if "alias" not in m}
            self._bd_seq = plain["bdSeq"][1]
            assert plain == {"bdSeq": ("Int64", self._bd_seq), "Node Control/Rebirth": ("Boolean", False)}
            metrics = [metric for metric in metrics if "alias" in metric]
        assert device not in self._born
        self._born[device] = {metric["alias"]: metric for metric in metrics}
        assert len({metric["name"].lower() for metric in metrics}) == len(self._born[device]) == len(metrics)
        aliases = [alias for known in self._born.values() for alias in known]
        assert len(aliases) == len(set(aliases))

    def _named(self, device, metric):
        born = self._born[device][metric["alias"]]
        assert "name" not in metric and metric["type"] == born["type"]
        return metric | {"name": born["name"]}
