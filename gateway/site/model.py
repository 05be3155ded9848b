"""A loaded site: paths are absolute, profiles are loaded and nothing contradicts itself."""

import fnmatch
import re
from dataclasses import dataclass
from datetime import tzinfo
from pathlib import Path
from typing import Annotated, Literal, TypeAlias

from pydantic import AfterValidator, BeforeValidator, Field, SecretStr, WithJsonSchema

from gateway.files.fields import Duration, Filled, Integer, Location, Model, Name, Period, Whole
from gateway.profile.model import Profile


def _text(pattern: str, expected: str) -> AfterValidator:
    def check(text: str) -> str:
        if not (re.fullmatch(pattern, text) and text.isprintable()):
            raise ValueError(f"expected {expected}")
        return text

    return AfterValidator(check)


def _listenable(text: str) -> str:
    match = re.fullmatch(r"(?:[\w.-]+|\[[\w:.%]+\]):([0-9]{1,5})", text)
    if not match or int(match[1]) > 65535:
        raise ValueError('expected an address and a port, such as "127.0.0.1:8080" or "[::1]:8080"')
    return text


Port = Annotated[int, Field(ge=1, le=65535), Whole]
Host = Annotated[
    str,
    _text(
        r"([\w-]{1,63}\.)*[\w-]{1,63}\.?|[0-9a-fA-F]*:[0-9a-fA-F]*:[0-9a-fA-F:.]*(%[\w.-]+)?",
        "a host name or an IP address, with no scheme, brackets or port",
    ),
]
Level = Annotated[str, _text(r"[^/+#]{1,100}", "one topic level, with no /, + or #")]
Prefix = Annotated[
    str,
    Field(max_length=200),
    _text(r"(?!\$)[^/+#]+(/[^/+#]+)*", "topic levels with no + or #, no leading $ and no / at either end"),
]
Password = Annotated[SecretStr, Field(min_length=1)]
Protocol = Annotated[
    Literal["5", "3.1.1"],
    BeforeValidator(lambda given: "5" if given in (5, "5.0") else given),
    WithJsonSchema({"enum": [5, "5", "3.1.1"]}),
]


class Tls(Model):
    ca: Location | None = None  # absent: the system's authorities
    cert: Location | None = None
    key: Location | None = None


class Mqtt(Model):
    host: Host = "localhost"
    port: Port = 1883
    prefix: Prefix = "scada"
    username: Filled | None = None
    password: Password | None = None  # the loader fills it from `password_file`
    password_file: Location | None = None
    tls: Tls | None = None
    protocol: Protocol = "5"
    keepalive: Duration = Field(default=15, ge=1, le=65535)
    point_topics: bool = False


class Http(Model):
    listen: Annotated[str, AfterValidator(_listenable)] = "127.0.0.1:8080"
    password: Password | None = None  # the loader fills it from `password_file`
    password_file: Location | None = None

    @property
    def address(self) -> tuple[str, int]:
        host, _, port = self.listen.rpartition(":")
        return host.strip("[]"), int(port)


class HomeAssistant(Model):
    enabled: bool = True
    prefix: Prefix = "homeassistant"


class Sparkplug(Model):
    group: Level
    primary_host: Level | None = None


class JournalLimits(Model):
    max_events: Integer = Field(default=1_000_000, ge=1)
    max_samples: Integer = Field(default=200_000, ge=0)  # of groups with `history`


class BusSettings(Model):
    timeout: Period = 0.5  # for the device to start answering; time on the wire comes on top
    pause: Duration = 0  # between frames, where the standard's silence is not enough
    connect_pause: Duration = 0
    echo: bool = False  # the adapter hears its own requests


class SerialBus(BusSettings):
    type: Literal["rtu", "ascii"]
    port: Filled
    baud: Integer = Field(default=19200, ge=50, le=4_000_000)
    parity: Literal["none", "even", "odd"] = "even"
    data_bits: Annotated[Literal[7, 8], Whole] = 8
    stop_bits: Annotated[Literal[1, 2], Whole] = 1

    @property
    def character_time(self) -> float:
        return (1 + self.data_bits + (self.parity != "none") + self.stop_bits) / self.baud


class TcpBus(BusSettings):
    type: Literal["tcp", "rtu_over_tcp"]
    host: Host
    port: Port = 502


Bus: TypeAlias = SerialBus | TcpBus


@dataclass(frozen=True, slots=True)
class Device:
    name: str
    bus: str
    unit: int
    profile: Profile  # with the site's overrides; devices with the same ones share one object
    timezone: tzinfo | None = None
    allowed: tuple[str, ...] = ()  # command names, with patterns expanded
    announce: tuple[str, ...] = ()  # patterns of points for dashboards, beyond the profile's `featured`
    sync_clock: float | None = None  # seconds between settings of its clock by the gateway

    def featured(self) -> re.Pattern[str]:
        """Matches the names of the points that a dashboard shows."""
        return re.compile("|".join(map(fnmatch.translate, self.profile.featured + self.announce)) or "(?!)")


@dataclass(frozen=True, slots=True)
class Site:
    id: Name
    state_dir: Path
    mqtt: Mqtt
    buses: dict[str, Bus]
    devices: dict[str, Device]
    journal: JournalLimits
    http: Http | None = None
    homeassistant: HomeAssistant | None = None  # None also where it is not enabled
    sparkplug: Sparkplug | None = None
