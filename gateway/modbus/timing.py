"""How long things take on a serial line."""

from gateway.modbus.requests import Request
from gateway.site.model import Bus, SerialBus

TURNAROUND = 0.1  # after a broadcast, for every device to act on it

_FRAGMENT_GAP = 0.03  # USB adapters and serial servers hold bytes back, commonly for 16 ms
_TYPICAL_IDENTIFICATION = 64  # bytes


def character_seconds(settings: Bus) -> float:
    """Zero behind a serial server, whose line we know nothing of."""
    return settings.character_time if isinstance(settings, SerialBus) else 0.0


def silence_seconds(settings: Bus) -> float:
    """The least time between the last byte on the line and our next frame."""
    if not isinstance(settings, SerialBus):
        return settings.pause
    standard = 0.00175 if settings.baud > 19200 else 3.5 * settings.character_time
    return max(standard, settings.pause)


def settle_seconds(settings: Bus) -> float:
    """The silence after which no further piece of a frame is likely."""
    return _FRAGMENT_GAP + 3.5 * character_seconds(settings)


def frame_seconds(settings: Bus, pdu_size: int) -> float:
    characters = 2 * pdu_size + 7 if settings.type == "ascii" else pdu_size + 3
    return characters * character_seconds(settings)


def wire_seconds(settings: SerialBus, request: Request) -> float:
    """The request, the reply and the silence before each. The device's time to answer comes on top."""
    sending = silence_seconds(settings) + frame_seconds(settings, len(request.pdu))
    if request.is_write and request.unit == 0:
        return sending + TURNAROUND
    device_silence = silence_seconds(settings.model_copy(update={"pause": 0}))
    return sending + device_silence + frame_seconds(settings, request.reply_size or _TYPICAL_IDENTIFICATION)
