"""A register list to the entries of a profile's `points`."""

from collections import Counter
from pathlib import Path

from gateway.files.errors import FileError, Mistakes, Place
from gateway.files.text import MEGABYTE, decode, read_bytes
from gateway.profile.lists.cells import legal_name
from gateway.profile.lists.delimited import read_delimited
from gateway.profile.lists.header import Line, find_header, read_header
from gateway.profile.lists.rows import Row, RowReader

MAX_BYTES = 8 * MEGABYTE
MAX_ROWS = 25_000


def read_register_list(path: Path, address_offset: int, mistakes: Mistakes) -> list[Row]:
    lines, separator = _read_lines(path)
    start = find_header(lines) or 0
    header, body = lines[start], lines[start + 1 :]
    if len(body) >= MAX_ROWS:
        raise FileError.at(Place(path), f"reaches the limit of {MAX_ROWS:,} rows")
    known = len(mistakes)
    columns = read_header(path, header, body, mistakes)
    if len(mistakes) > known:
        return []
    reader = RowReader(path, columns, body, separator, address_offset)
    rows = []
    for number, cells in body:
        if separator and any(cells[len(header[1]) :]):
            mistakes.add(
                Place(path, number), f"more cells than the header; quote a cell that holds {separator!r}"
            )
        elif cells != header[1] and (row := reader.read(number, cells, mistakes)):
            rows.append(row)
    _check_across_rows(rows, mistakes)
    _name(rows, "name" if "name" in columns else "description")
    return rows


def _read_lines(path: Path) -> tuple[list[Line], str]:
    data = read_bytes(path, MAX_BYTES)
    if data.startswith(b"PK\x03\x04"):
        from gateway.profile.lists.workbook import read_workbook  # openpyxl is slow to import

        return read_workbook(path, data), ""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise FileError.at(Place(path), "is an old or encrypted Excel file; save it as xlsx or CSV")
    return read_delimited(path, decode(data, path), MAX_ROWS)


def _check_across_rows(rows: list[Row], mistakes: Mistakes) -> None:
    if any(row.get("table", "holding") != "holding" for row in rows):
        for row in rows:
            if "table" not in row:
                mistakes.add(row.place, "names no table, while other rows do; fill in `table` in every row")
    if any(row.get("type", "u16") not in ("u16", "bit") for row in rows):
        for row in rows:
            if "type" not in row and row.get("table", "holding") in ("holding", "input"):
                mistakes.add(row.place, "names no type, while other rows do; fill it in, or delete the row")
    both = [row for row in rows if "offset" in row and "address" in row]
    distances = {row["address"] - row["offset"] for row in both}
    if len(distances) == 1 and len({row["address"] for row in both}) > 1:
        text = "rises with the address, but `offset` is added to the value; rename this column or `address`"
        mistakes.add(both[0].places["offset"], text)


def _name(rows: list[Row], source: str) -> None:
    """Legal names stay. Others are made legal, and get their address where they would collide."""
    titles = [row.get(source, "") for row in rows]
    names = [legal_name(title) for title in titles]
    uses = Counter(names)
    taken = set(names)
    for row, title, name in zip(rows, titles, names, strict=True):
        if not title or (name == title and "name" in row):
            continue
        if not name or uses[name] > 1:
            stem = name = f"{name or 'point'}_{row.get('address', 0)}"
            while name in taken:
                uses[stem] += 1
                name = f"{stem}_{uses[stem] + 1}"
            taken.add(name)
        if "description" not in row and name != title.lower():
            row.put("description", " ".join(title.split()), row.place)
        row.put("name", name, row.places.get("name", row.place))
