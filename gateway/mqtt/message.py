"""What passes through a connection."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

OnAck: TypeAlias = Callable[[bool], None]  # True: the broker took the message. False: it is refused.


class Message(NamedTuple):
    topic: str
    payload: bytes
    qos: int = 0
    retain: bool = False


class BrokerError(Exception):
    """There is no connection. str() names the cause for a person."""
