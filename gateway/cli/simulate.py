"""`simulate`: devices to try a site on, without hardware."""

from enum import StrEnum
from typing import Annotated

import typer

_MAX_UNITS = 247


class BusType(StrEnum):
    tcp = "tcp"
    rtu_over_tcp = "rtu_over_tcp"
    rtu = "rtu"
    ascii = "ascii"


def simulate(
    profiles: Annotated[
        list[str],
        typer.Argument(
            metavar="PROFILE...", help="Shipped names or files. They become units 1, 2 and so on."
        ),
    ],
    bus_type: Annotated[BusType, typer.Option("--type", help="rtu and ascii run on a pty.")] = BusType.tcp,
    port: Annotated[int, typer.Option(min=0, max=65535, help="On loopback; 0 takes a free one.")] = 5020,
    baud: Annotated[int, typer.Option(min=300, help="A pty answers as slowly as such a wire.")] = 19200,
    timezone: Annotated[str, typer.Option(help="Of the devices' clocks.")] = "UTC",
) -> None:
    """Serve simulated devices over TCP or a pty. Type `trip` to raise a trip."""
    import asyncio
    import tempfile
    from pathlib import Path
    from zoneinfo import ZoneInfo

    from gateway.profile.load import load_profile
    from gateway.simulator.device import SimulatedDevice
    from gateway.simulator.line import Line
    from gateway.simulator.servers import PtyServer, TcpServer
    from gateway.simulator.session import serve

    if len(profiles) > _MAX_UNITS:
        raise typer.BadParameter(f"a bus has at most {_MAX_UNITS} units")
    try:
        zone = ZoneInfo(timezone)
    except (LookupError, ValueError, OSError):
        raise typer.BadParameter("expected a name such as Europe/Berlin", param_hint="--timezone") from None
    units = {unit: SimulatedDevice(load_profile(name), zone) for unit, name in enumerate(profiles, 1)}
    line = Line(bus_type.value, units)
    with tempfile.TemporaryDirectory(prefix="scada-simulate-") as folder:
        on_pty = line.type in ("rtu", "ascii")
        server = PtyServer(line, Path(folder, "tty"), baud) if on_pty else TcpServer(line, port)
        try:
            asyncio.run(serve(server, profiles, timezone))
        except OSError as error:
            advice = "" if on_pty else " Choose another port with --port; 0 takes a free one."
            typer.echo(f"Cannot serve: {error.strerror}.{advice}", err=True)
            raise typer.Exit(1) from None
