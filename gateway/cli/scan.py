"""`scan`: finds and names the units on a bus."""

from pathlib import Path
from typing import Annotated

import typer


def scan(
    site: Annotated[Path, typer.Argument(help="The site file. It needs no devices yet.")],
    bus: Annotated[str, typer.Argument(help="A bus in it.")],
    units: Annotated[
        list[str] | None, typer.Option(help="As in 1-10,17. Default: 1-247, and 255 on tcp.")
    ] = None,
    baud: Annotated[list[str] | None, typer.Option(help="Rates to try, as in 9600,19200, or all.")] = None,
    parity: Annotated[list[str] | None, typer.Option(help="To try: even, none, odd, or all.")] = None,
    timeout: Annotated[str, typer.Option(help="How long to wait for each unit.")] = "100ms",
    trace: Annotated[bool, typer.Option("--trace", help="Print every Modbus frame on stderr.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, for scripts.")] = False,
) -> None:
    """Find the units on a bus by reads alone, and print a devices block for the site file."""
    import asyncio

    from gateway.commissioning import arguments, scan_view, search, terminal
    from gateway.commissioning.errors import exit_codes, named
    from gateway.commissioning.scan import scan_bus
    from gateway.site.load import load_site

    with exit_codes():
        loaded = load_site(site, secrets=False)
        settings = named("bus", bus, loaded.buses)
        lines = search.line_settings(settings, arguments.words(baud), arguments.words(parity))
        numbers = search.unit_numbers(settings, arguments.words(units))
        seconds = arguments.seconds("--timeout", timeout)
        survey = asyncio.run(scan_bus(bus, lines, numbers, seconds, terminal.tell_frame if trace else None))
    for problem in survey.problems:
        terminal.tell(problem)
    if as_json:
        terminal.show_json(scan_view.as_json(loaded, bus, survey.found))
    else:
        scan_view.print_found(loaded, bus, survey.found)
    raise typer.Exit(0 if survey.found else 1)
