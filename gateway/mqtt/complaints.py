"""A connection's log: each lasting failure once, and its end once."""

import structlog

MAX_NAMED = 100  # refused topics; an ACL that admits nothing must not fill the log or the memory


class Complaints:
    def __init__(self, broker: str, client_id: str) -> None:
        self._log = structlog.get_logger(broker=broker, client_id=client_id)
        self._causes: set[str] = set()  # since the last connection
        self._flapping = False
        self._refused: set[str] = set()
        self._oversize = False

    def unreachable(self, cause: str) -> None:
        if cause not in self._causes:
            self._causes.add(cause)
            self._log.error("cannot connect to the broker", cause=cause)

    def connected(self, version: str, again: bool) -> None:
        if self._causes or not again:
            self._log.info("connected to the broker", mqtt=version)
        self._causes.clear()

    def lost(self, cause: str, again: bool) -> None:
        if not again:
            self._log.warning("lost the broker", cause=cause)
        elif not self._flapping:
            advice = "another client may have the same id, or the broker refuses a message"
            self._log.error("the broker keeps ending the connection", cause=cause, advice=advice)
        self._flapping = again

    def answered(self, what: str, name: str, refusal: str | None) -> None:
        if refusal is None:
            if name in self._refused:
                self._refused.remove(name)
                self._log.info(f"the broker accepts a {what} again", topic=name)
        elif name not in self._refused and len(self._refused) < MAX_NAMED:
            self._refused.add(name)
            self._log.error(f"the broker refuses a {what}", topic=name, cause=refusal)

    def oversize(self, topic: str, limit: int) -> None:
        if not self._oversize:
            self._oversize = True
            self._log.warning("ignoring oversize messages", topic=topic[:200], limit=limit)
