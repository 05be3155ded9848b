"""The MQTT client from which the operators command."""

import json

from tests.support.subscriber import Subscriber


class ControlRoom(Subscriber):
    def __init__(self, broker):
        super().__init__(broker, "scada/site/+/#")

    def ask(self, device, command, payload, patience):
        """Sends once, whether the broker is there or not. Gives the result with that id, or else {}."""
        mark = self.mark()
        self._client.publish(f"{self.base}/{device}/command/{command}", json.dumps(payload))
        try:
            return self.wait_for(
                f"{self.base}/{device}/result/{command}",
                lambda message: message.json["id"] == payload["id"],
                since=mark,
                timeout=patience,
            ).json
        except AssertionError:
            return {}
