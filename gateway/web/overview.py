"""The top of the page: what needs attention."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from gateway.image.image import ProcessImage
from gateway.image.records import Alarm
from gateway.journal.journal import Journal
from gateway.web.alarms import AlarmBoard
from gateway.web.query import Json

MAX_ALARMS = 100
MAX_OFFLINE = 20


@dataclass(frozen=True, slots=True)
class Vitals:
    """Where to learn how the gateway itself is."""

    journal: Journal
    broker_connected: Callable[[], bool]
    stuck: Callable[[], str | None]


def overview(image: ProcessImage, board: AlarmBoard, vitals: Vitals) -> Json:
    digests = board.digests()
    offline = [name for name, known in image.devices.items() if known.online is False]
    return {
        "now": time.time(),
        "stuck": vitals.stuck(),
        "broker": vitals.broker_connected(),
        "journal": {"working": vitals.journal.working, "undelivered": vitals.journal.undelivered},
        "devices": {
            "total": len(image.devices),
            "waiting": sum(known.online is None for known in image.devices.values()),
            "offline": len(offline),
            "offline_names": offline[:MAX_OFFLINE],
        },
        "alarms": {
            "trips": sum(digest.trips for digest in digests),
            "alarms": sum(digest.alarms for digest in digests),
            "unacknowledged": sum(digest.unacknowledged for digest in digests),
            "total": sum(len(digest.ranked) for digest in digests),
            "rows": [_row(image, *entry) for entry in board.most_urgent(MAX_ALARMS)],
        },
    }


def _row(image: ProcessImage, device: str, alarm: Alarm) -> Json:
    known = image.devices.get(device)
    return {
        **alarm.payload(),
        "device": device,
        "description": alarm.description,
        "last_known": known is not None and not known.online,
    }
