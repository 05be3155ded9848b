"""Settles a row's table, address and mask, or says why they are not clear."""

from collections.abc import Iterator

from gateway.files.tree import Map

_MODICON = {0: "coil", 1: "discrete", 3: "input", 4: "holding"}


def settle_address(row: Map, spelt: str, base: int | None, offset: int) -> Iterator[tuple[str, str]]:
    """Replaces the columns that only lists have; yields the key at fault and a sentence."""
    if "function" in row and not _agree(row, "table", row.pop("function"), "function"):
        yield "function", "names another table than the column `table`"
    if "bit" in row:
        if not 0 <= (bit := row.pop("bit")) <= 15:
            yield "bit", "expected a bit number from 0 (the lowest) to 15"
        elif not _agree(row, "mask", 1 << bit, "bit"):
            yield "bit", "names another bit than the column `mask`"
        elif "type" not in row:
            row.put("type", "bit", row.places["bit"])
    if "modicon" in row:
        yield from _from_modicon(row, spelt, offset)
    elif "address" in row and base != 16 and spelt[0].isdigit() and not set(spelt.lower()) & set("xh#"):
        yield from _doubts(row, spelt, base)


def _doubts(row: Map, spelt: str, base: int | None) -> Iterator[tuple[str, str]]:
    address = row["address"]
    reference = _reference(address, spelt) if address > 9999 or (spelt.isdigit() and len(spelt) > 4) else None
    if "table" not in row and (reference or address in (30000, 40000)):
        table, counted = reference or (_MODICON[address // 10000], 0)
        yield (
            "address",
            f"{spelt} could be address {counted} of the {table} table, or address {address} itself. "
            "For the first, name this column `modicon`; for the second, add a column `table`",
        )
    elif base is None and len(spelt) == 4 and spelt[0] == "0" and address > 9:
        yield "address", f"{spelt} could be hexadecimal; add (hex) or (dec) to the column's title"


def _from_modicon(row: Map, spelt: str, offset: int) -> Iterator[tuple[str, str]]:
    if not (reference := _reference(row.pop("modicon"), spelt)):
        yield "modicon", "expected a reference such as 00001, 10001, 30001, 40001 or 400001"
    elif offset:
        yield "modicon", "a reference gives the address on the wire; remove the profile's `address_offset`"
    elif not (
        _agree(row, "table", reference[0], "modicon") and _agree(row, "address", reference[1], "modicon")
    ):
        yield "modicon", f"means address {reference[1]} of the {reference[0]} table; other columns differ"


def _reference(number: int, spelt: str) -> tuple[str, int] | None:
    """The table and the wire address that a number of five or six digits means in Modicon's notation."""
    prefix, counted = divmod(number, 100_000 if sum(map(str.isdigit, spelt)) == 6 else 10_000)
    return (_MODICON[prefix], counted - 1) if prefix in _MODICON and counted else None


def _agree(row: Map, key: str, value: object, source: str) -> bool:
    if key not in row:
        row.put(key, value, row.places[source])
    return bool(row[key] == value)
