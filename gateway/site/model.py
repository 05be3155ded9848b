"""A loaded site: paths are absolute, profiles are loaded and nothing contradicts itself."""

from dataclasses import dataclass
from datetime import tzinfo
from pathlib import Path
from typing import Literal, TypeAlias

from pydantic import SecretStr

from gateway.files.fields import Duration, Model, Name
from gateway.profile.model import Profile


class Tls(Model):
    ca: Path | None = None  # absent: the system's authorities
    cert: Path | None = None
    key: Path | None = None


class Mqtt(Model):
    host: str = "localhost"
    port: int = 1883
    prefix: str = "scada"
    username: str | None = None
    password: SecretStr | None = None  # the loader fills it from `password_file`
    password_file: Path | None = None
    tls: Tls | None = None
    protocol: Literal["5", "3.1.1"] = "5"
    keepalive: Duration = 15
    point_topics: bool = False


class Http(Model):
    listen: str = "127.0.0.1:8080"
    password: SecretStr | None = None  # the loader fills it from `password_file`
    password_file: Path | None = None

    @property
    def address(self) -> tuple[str, int]:
        host, _, port = self.listen.rpartition(":")
        return host.strip("[]"), int(port)


class HomeAssistant(Model):
    enabled: bool = True
    prefix: str = "homeassistant"


class Sparkplug(Model):
    group: str
    primary_host: str | None = None


class JournalLimits(Model):
    max_events: int = 1_000_000
    max_samples: int = 200_000  # of groups with `history`


class BusSettings(Model):
    timeout: Duration = 0.5  # for the device to start answering; time on the wire comes on top
    pause: Duration = 0  # between frames, where the standard's silence is not enough
    connect_pause: Duration = 0
    echo: bool = False  # the adapter hears its own requests


class SerialBus(BusSettings):
    type: Literal["rtu", "ascii"]
    port: str
    baud: int = 19200
    parity: Literal["none", "even", "odd"] = "even"
    data_bits: Literal[7, 8] = 8
    stop_bits: Literal[1, 2] = 1

    @property
    def character_time(self) -> float:
        return (1 + self.data_bits + (self.parity != "none") + self.stop_bits) / self.baud


class TcpBus(BusSettings):
    type: Literal["tcp", "rtu_over_tcp"]
    host: str
    port: int = 502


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
